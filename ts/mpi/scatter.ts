import { range } from '../kernels/index.js';
import { spansOf } from './cut.js';
import type { Numbers, World } from './world.js';

/** Plans to send entry e to the rank `owners[e]`. The result does so for any one column of the entries, in order. */
export function scatterer(world: World, owners: Int32Array): <T extends Numbers>(column: T) => T {
  const counts = range(world.size).fill(0);
  for (let e = 0; e < owners.length; e++) counts[owners[e]]++;
  const spans = spansOf(counts);
  let spare: Float64Array | undefined;
  return <T extends Numbers>(column: T): T => {
    spare ??= new Float64Array(owners.length);
    const sorted = (column instanceof Int32Array ? new Int32Array(spare.buffer, 0, owners.length) : spare) as T;
    const next = spans.map(({ from }) => from);
    for (let e = 0; e < owners.length; e++) sorted[next[owners[e]]++] = column[e];
    return world.exchange(sorted, (rank) => spans[rank]);
  };
}
