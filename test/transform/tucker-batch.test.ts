import { describe, expect, it } from 'vitest';
import { type Constraints, TuckerModel, tensor, transformSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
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
});
