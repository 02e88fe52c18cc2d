// Listed data that is large enough for `auto` to fit it without a Gram matrix per row.
import { describe, expect, it } from 'vitest';
import { cpSync, randomCp, sparseTensor } from '../../dist/index.js';
import { Random } from '../../dist/tensor/random.js';
import { BACKENDS } from '../support/backends.js';
import { indicesOf, listed, objectiveOf, violations } from '../support/naive.js';

/** A planted tensor whose later slices have ever fewer entries. */
function skewed(shape, rank, noise, unit = 1) {
  const [{ data }, random] = [randomCp({ shape, rank, noise, seed: 77 }).tensor, new Random(5)];
  const seen = (index) => random.uniform() < 1 - (0.4 * index[0]) / shape[0] - (0.5 * index[1]) / shape[1];
  const dense = {
    shape,
    data: Array.from(indicesOf(shape), (index, at) => (seen(index) ? unit * data[at] : Number.NaN)),
  };
  return { dense, x: sparseTensor(listed(dense, 'missing')) };
}

const [MATRIX, RANK] = [[300, 200], 26];
const [matrix, cube] = [skewed(MATRIX, 5, 0.1), skewed([50, 40, 30], 4, 0.1)];
const biased = [0, 1].map((mode) => ({ nonnegative: true, ridge: 1, fixedColumns: { [mode]: 1 } }));

const fit = (x, options) => cpSync(x, { rank: RANK, threads: 1, ...options });

describe('completion by conjugate gradients', () => {
  it.each([
    ['a matrix', matrix, new Array(2).fill({ ridgePerEntry: 0.02 })],
    ['a nonnegative matrix with biases', matrix, biased],
    ['a sparse tensor model', cube, new Array(3).fill({ nonnegative: true, l1: 0.5, ridgePerEntry: 5e-3 })],
  ])('fits %s until exact solves gain next to nothing', (_, { x, dense }, constraints) => {
    const model = fit(x, { constraints, init: 'random', tolerance: 1e-5 });
    expect(model.fit).toMatchObject({ stopReason: 'converged', plan: expect.stringContaining('conjugate gradients') });
    expect(model.fit.objective / objectiveOf(dense, model, constraints)).toBeCloseTo(1, 10);
    expect(model.factors.flatMap((factor, mode) => violations(constraints[mode], factor.toArray()))).toEqual([]);
    const exact = fit(x, { constraints, init: model, solver: 'anqp', maxIterations: 2 });
    expect(exact.fit.objective).toBeGreaterThan(model.fit.objective * (1 - 5e-5));
  });

  it('leaves float32 in time to fit exact data exactly', () => {
    const { fit: report } = fit(skewed([400, 300], RANK, 0).x, { targetError: 1e-11 });
    expect(report).toMatchObject({ stopReason: 'targetError', plan: expect.stringMatching(/gradients; with float32/) });
  });

  it.each(BACKENDS)(
    'takes the same steps on %s at any thread count, and nearly so in any units and in float64',
    (backend) => {
      const options = { backend, constraints: { ridgePerEntry: 0.02 }, maxIterations: 3 };
      const model = fit(matrix.x, options);
      expect(model.fit.plan).toContain('a lower rank first');
      expect(fit(matrix.x, { ...options, threads: 3 }).factors).toEqual(model.factors);
      const { relativeError, plan } = fit(matrix.x, { ...options, precision: 'float64' }).fit;
      expect(plan).not.toContain('float32');
      expect(relativeError / model.fit.relativeError).toBeCloseTo(1, 2);
      for (const unit of [1e-80, 1e80]) {
        const scaled = fit(skewed(MATRIX, 5, 0.1, unit).x, { ...options, constraints: { ridgePerEntry: 0.02 * unit } });
        expect(scaled.fit.relativeError / model.fit.relativeError).toBeCloseTo(1, 4);
      }
    },
  );

  it('keeps the exact solves for small data, and for keys that tie entries together', () => {
    for (const options of [{ rank: 3 }, { constraints: { simplex: 'rows' } }])
      expect(fit(matrix.x, { ...options, maxIterations: 0 }).fit.plan).not.toContain('conjugate');
  });
});
