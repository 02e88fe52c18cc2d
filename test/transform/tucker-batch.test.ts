import { describe, expect, it } from 'vitest';
import {
  type Constraints,
  type DenseTensor,
  sparseTensor,
  type TensorInput,
  TuckerModel,
  tensor,
  transformSync,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { listed } from '../support/naive.js';
import { gap, generator, list } from './samples.js';

const SIZES = [1e6, 1, 1e-6, 1e3, 1e-3, 1];
const STACKS: Constraints[] = [
  {},
  { nonnegative: true },
  { l1: 1e-5 },
  { nonnegative: true, l1: 1e-5 },
  { ridge: 1 },
  { bounds: [0, 2] },
];

describe.each(BACKENDS)('a Tucker transform on %s is that of each slice alone', (backend) => {
  describe.each(['factor', 'core'])('for the %s', (part) => {
    it.each(STACKS)('under %j', (own) => {
      const next = generator(1);
      const matrix = (rows: number, cols: number) => list(rows, () => list(cols, next));
      const [core, first, last] = [list(3, () => matrix(3, 2)), matrix(30, 3), matrix(25, 2)];
      const model = new TuckerModel(
        part === 'core'
          ? { core, factors: [first, null, last], coreConstraints: own }
          : { core, factors: [first, matrix(4, 3), last], constraints: [null, own, null] },
      );
      for (const missing of [0, 0.1, 0.6]) {
        const entry = (i: number) => (next() < missing * (i % 2 || 0.5) ? Number.NaN : SIZES[i] * next());
        const x = list(30, () => SIZES.map((_, i) => list(25, () => entry(i))));
        const batch = transformSync(model, x, { mode: 1, backend });
        for (const i of SIZES.keys()) {
          const alone = transformSync(model, tensor(x.map((slab) => slab[i])), { mode: 1, backend });
          const rows = batch.toArray();
          const found = (part === 'core' ? (rows as number[][][]).flatMap((slab) => slab[i]) : rows[i]) as number[];
          expect(gap(found, alone.data), `slice ${i}, ${missing} missing`).toBeLessThan(1e-7);
        }
      }
    });
  });

  /** The largest gap between a slice's part of the batch and its own transform. The slices lie along mode 0. */
  function worstGap(model: TuckerModel, missing: number, inForm = (x: DenseTensor): TensorInput => x): number {
    const next = generator(2);
    const [, rows, cols] = model.shape;
    const entry = (i: number) =>
      next() < missing * (i % 2 || 0.3) ? Number.NaN : SIZES[i] * Math.max(0, next() - 0.3);
    const slices = SIZES.map((_, i) => list(rows, () => list(cols, () => entry(i))));
    const solve = (some: number[][][]) => transformSync(model, inForm(tensor(some)), { backend, threads: 1 }).data;
    const batch = solve(slices);
    const size = batch.length / slices.length;
    return Math.max(...slices.map((slice, i) => gap([...batch.subarray(i * size, (i + 1) * size)], solve([slice]))));
  }

  it.each([...STACKS, { nonnegative: true, maxNonzeros: { perRow: 2 } }])('with zeros and gaps, under %j', (own) => {
    const next = generator(1);
    const matrix = (rows: number, cols: number) => list(rows, () => list(cols, next));
    const factors = [matrix(4, 3), matrix(12, 3), matrix(10, 2)];
    const model = new TuckerModel({ core: list(3, () => matrix(3, 2)), factors, constraints: [own, null, null] });
    expect(worstGap(model, 0.6, (x) => sparseTensor(listed(x, 'zero')))).toBeLessThan(1e-7);
  });

  it.each(backend === BACKENDS[0] ? [0, 0.2, 0.5] : [0])(
    'with too many unknowns for an exact solution, and %d missing',
    (missing) => {
      const next = generator(1);
      const factor = (rows: number, cols: number) =>
        list(rows, (i) => list(cols, (r) => 0.1 * next() + Number(i % cols === r)));
      const core = list(2, () => list(17, () => list(16, next)));
      const factors = [null, factor(68, 17), factor(48, 16)];
      const model = new TuckerModel({ core, factors, coreConstraints: { nonnegative: true } });
      expect(worstGap(model, missing)).toBeLessThan(1e-4);
    },
  );
});
