// `ridgePerEntry` is the one key that depends on the data: on how many entries each slice has.
import type { Matrix } from '../kernels/index.js';
import type { Spec } from './stack.js';
import { without } from './stack.js';

/** The spec for slices with these counts, which are asked for only if they matter. Equal counts make a plain ridge. */
export function withCounts(spec: Spec, count: () => Matrix | number): Spec {
  const { ridgePerEntry, ridge = 0 } = spec.stack;
  if (!ridgePerEntry) return spec;
  const counts = count();
  const first = typeof counts === 'number' ? counts : counts.data[0];
  if (typeof counts !== 'number' && counts.data.some((own) => own !== first)) return { ...spec, counts };
  return { ...spec, stack: { ...without(spec.stack, 'ridgePerEntry'), ridge: ridge + ridgePerEntry * first } };
}
