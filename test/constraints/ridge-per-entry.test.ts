import { describe, expect, it } from 'vitest';
import { cpSync, randomCp, transformSync, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, listed, norm, objectiveOf, randomRows, thrownBy } from '../support/naive.js';

const shape = [9, 7, 6];
const { tensor: complete } = randomCp({ shape, rank: 2, noise: 0.05 });
// Slice 0 of mode 1 is all zeros, which a sparse fit leaves out, and the first slices of mode 0 lack the most.
const zeroed = complete.data.map((value, at) => (at % 42 < 6 ? 0 : Math.abs(value)));
const gappy = { shape, data: zeroed.map((value, at) => (value && (at * 7) % 11 > 2 + at / 42 ? Number.NaN : value)) };
const stack = { nonnegative: true, ridgePerEntry: 0.01 };
const everyMode = shape.map(() => stack);

describe.each(BACKENDS)('ridgePerEntry on %s', (backend) => {
  it.each(['auto', 'admm', 'hals', 'anqp', 'mu', 'als'])('%s counts the same entries in every form', (solver) => {
    const own = solver === 'als' ? { ridgePerEntry: 0.01 } : stack;
    const constraints = [own, { fixed: randomRows(7, 2, 1) }, { fixed: randomRows(6, 2, 2) }];
    const options = { rank: 2, constraints, backend, tolerance: 1e-13, maxIterations: 20_000 };
    for (const dense of [{ shape, data: zeroed }, gappy]) {
      const best = objectiveOf(dense, cpSync(dense, { ...options, solver: 'fbs' }), constraints);
      for (const x of [dense, listed(dense, 'zero'), listed(dense, 'missing')])
        expect(cpSync(x, { ...options, solver }).fit.objective / best).toBeCloseTo(1, 6);
    }
  });

  it('counts the zeros of the slices that a sparse fit leaves out', () => {
    for (const dense of [{ shape, data: zeroed }, gappy]) {
      const model = cpSync(listed(dense, 'zero'), { rank: 2, constraints: stack, backend });
      expect(model.fit.objective / objectiveOf(dense, model, everyMode)).toBeCloseTo(1, 10);
    }
  });

  it.each(['squared', 'kl', { type: 'huber', delta: 0.05 }])(
    'transforms by the new slices’ counts under %j',
    (loss) => {
      const model = cpSync({ shape, data: zeroed }, { rank: 2, loss, constraints: stack, backend });
      const rows = transformSync(model, gappy, { backend }).toArray();
      for (const [i, row] of rows.entries()) {
        const data = gappy.data.slice(42 * i, 42 * (i + 1));
        const ridge = stack.ridgePerEntry * data.filter(Number.isFinite).length;
        const constraints = model.factors.map((fixed, mode) => (mode ? { fixed } : { nonnegative: true, ridge }));
        const alone = cpSync(
          { shape: shape.with(0, 1), data },
          { rank: 2, loss, constraints, backend, tolerance: 1e-13 },
        );
        expect(distance(row, alone.factors[0].data)).toBeLessThan(1e-4 * norm(row));
      }
    },
  );

  it('gives back the rows of a mode whose norm it had limited', () => {
    const model = cpSync(complete, {
      rank: 2,
      constraints: [{ ridgePerEntry: 1e-3 }, null, null],
      backend,
      tolerance: 1e-13,
    });
    const rows = transformSync(model, complete, { mode: 1, backend });
    expect(distance(rows.data, model.factors[1].data)).toBeLessThan(1e-4);
  });
});

it.each([
  { constraints: { ridgePerEntry: 1 } },
  { constraints: [{ ridgePerEntry: 1 }, null, null] },
  { core: { ridgePerEntry: 1 } },
])('tucker refuses %j by name', (options) => {
  expect(thrownBy(() => tuckerSync(complete, { ranks: [2, 2, 2], ...options }))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('ridgePerEntry'),
  });
});
