import { describe, expect, it } from 'vitest';
import { CpModel, cpSync, factorMatchScore, randomCp } from '../../dist/index.js';
import { Random } from '../../dist/tensor/random.js';
import { CONVEX_STACKS, named } from '../constraints/stacks.js';
import { BACKENDS } from '../support/backends.js';
import {
  distance,
  entriesOf,
  listed,
  objectiveOf,
  randomRows,
  relativeError,
  thrownBy,
  total,
  violations,
} from '../support/naive.js';

const HUBER = { type: 'huber', delta: 0.05 };
const LOSSES = ['absolute', HUBER, 'kl', ...[0, 0.5, 1.5, 3].map((beta) => ({ type: 'beta', beta }))];
const nonnegative = { nonnegative: true };

function withOutliers({ shape, data }, size, seed) {
  const random = new Random(seed, 7);
  return { shape, data: data.map((value) => (random.uniform() < 0.05 ? value + size * random.uniform() : value)) };
}

function positiveData(shape, missing) {
  const { data } = randomCp({ shape, rank: 3, noise: 0.2, missing }).tensor;
  return { shape, data: data.map((value) => Math.abs(value) + 0.05) };
}

describe.each(BACKENDS)('on %s', (backend) => {
  it.each(
    [1, 2, 3].flatMap((seed) => [
      [seed, 30, 0],
      [seed, 1000, 0.3],
    ]),
  )(
    'robust losses see through outliers in one entry of twenty (seed %i, size %i, missing %d)',
    (seed, size, missing) => {
      const { tensor, model: truth } = randomCp({ shape: [25, 20, 15], rank: 3, noise: 0.01, seed, missing });
      const x = withOutliers(tensor, size, seed);
      const score = (options) =>
        factorMatchScore(
          cpSync(x, { rank: 3, constraints: nonnegative, backend, maxIterations: 300, ...options }),
          truth,
        );
      for (const solver of ['auto', 'admm']) {
        expect(score({ loss: 'absolute', solver })).toBeGreaterThan(0.99);
        expect(score({ loss: HUBER, solver })).toBeGreaterThan(0.99);
      }
      expect(score({})).toBeLessThan(0.9);
    },
  );

  it.each(named(LOSSES))('%s is minimised by both routes, in every layout', (_, loss) => {
    const constraints = [{ ...nonnegative, l1: 0.1, ridge: 0.1 }, { fixed: randomRows(9, 3, 1) }];
    for (const x of [positiveData([7, 9], 0), positiveData([7, 9], 0.2)]) {
      const objectives = ['auto', 'admm'].flatMap((solver) =>
        [x, listed(x, 'missing')].map((input) => {
          const model = cpSync(input, {
            rank: 3,
            loss,
            constraints,
            solver,
            backend,
            tolerance: 1e-12,
            maxIterations: 20_000,
          });
          expect(model.fit.objective / objectiveOf(x, model, constraints, loss)).toBeCloseTo(1, 9);
          expect(model.fit.relativeError).toBeCloseTo(relativeError(x, model), 10);
          if (loss !== 'absolute') expect(model.fit.stationarity).toBeLessThan(1e-4);
          return model.fit.objective;
        }),
      );
      // Outside 1 ≤ β ≤ 2 the divergence is not convex, and a stationary point is all that can be asked.
      if (loss.beta < 1 || loss.beta > 2) continue;
      expect(Math.max(...objectives) / Math.min(...objectives) - 1).toBeLessThan(1e-5);
    }
  });

  it.each(named(CONVEX_STACKS))('KL and Huber reach one optimum by both routes under %s', (_, stack) => {
    const x = positiveData([7, 9], 0.1);
    const constraints = [stack, { fixed: randomRows(9, 3, 1) }];
    for (const loss of ['kl', HUBER]) {
      const [auto, admm] = ['auto', 'admm'].map((solver) =>
        cpSync(x, { rank: 3, loss, constraints, solver, backend, tolerance: 1e-11, maxIterations: 20_000 }),
      );
      expect(violations(stack, auto.factors[0].toArray())).toEqual([]);
      expect(Math.abs(auto.fit.objective / admm.fit.objective - 1)).toBeLessThan(1e-5);
    }
  });

  it('fits sparse counts as it fits the same counts dense', () => {
    const { shape, data } = randomCp({ shape: [12, 10, 8], rank: 3, sparsity: 0.4 }).tensor;
    const counts = { shape, data: data.map((rate) => Math.floor(8 * rate)) };
    const init = shape.map((rows, mode) => randomRows(rows, 3, mode));
    for (const x of [counts, { shape, data: counts.data.with(5, Number.NaN) }]) {
      const [dense, sparse] = [x, listed(x, 'zero')].map((input) =>
        cpSync(input, { rank: 3, loss: 'kl', init, backend, maxIterations: 15 }),
      );
      expect(distance(entriesOf(sparse), entriesOf(dense))).toBeLessThan(1e-8);
      expect(sparse.fit.objective / objectiveOf(x, sparse, [], 'kl')).toBeCloseTo(1, 10);
      expect(sparse.fit.relativeError).toBeCloseTo(relativeError(x, sparse), 10);
    }
  });

  it('stays finite where a component can grow on missing counts alone', () => {
    for (let seed = 0; seed < 20; seed++) {
      const { shape, data } = randomCp({ shape: [6, 5, 4], rank: 2, sparsity: 0.6, missing: 0.3, seed }).tensor;
      const counts = listed({ shape, data: data.map((rate) => Math.floor(9 * rate)) }, 'zero');
      expect(entriesOf(cpSync(counts, { rank: 5, loss: 'kl', seed, backend })).every(Number.isFinite)).toBe(true);
    }
  });

  it('touches only the nonzeros of a huge tensor of counts', () => {
    const x = {
      shape: [1e5, 1e5, 1e5],
      indices: [
        [1, 99_999],
        [5, 7],
        [0, 3],
      ],
      values: [4, 9],
    };
    const model = cpSync(x, { rank: 2, loss: 'kl', constraints: { simplex: 'columns' }, backend, maxMemory: 30e6 });
    expect(distance(model.weights, [9, 4])).toBeLessThan(1e-6);
    expect(total(model.factors[0].data)).toBeCloseTo(2, 12);
  });

  it.each(named(['absolute', 'kl', { type: 'beta', beta: 0 }]))('%s does not depend on units', (_, loss) => {
    const { shape, data } = positiveData([8, 7, 6], 0.1);
    for (const solver of ['auto', 'admm']) {
      const [plain, ...scaled] = [1, 1e-12, 1e12].map((unit) =>
        cpSync(
          { shape, data: data.map((value) => value * unit) },
          { rank: 2, loss, solver, backend, maxIterations: 15 },
        ),
      );
      for (const { fit } of scaled) expect(fit.relativeError).toBeCloseTo(plain.fit.relativeError, 7);
    }
  });

  it.each(named(['absolute', HUBER, 'kl', { type: 'beta', beta: 1.5 }]))(
    '%s gives the zero model for zero data',
    (_, loss) => {
      const model = cpSync(
        [
          [0, 0],
          [0, 0],
        ],
        { rank: 2, loss, backend },
      );
      expect([model.fit.objective, ...entriesOf(model)]).toEqual([0, 0, 0, 0, 0]);
    },
  );

  it('refuses data outside the domain, by its position', () => {
    const x = { shape: [2, 3], data: [1, 0, 3, 4, 5, -2] };
    for (const input of [x, listed(x, 'zero')]) {
      expect(thrownBy(() => cpSync(input, { rank: 1, loss: 'kl', backend }))).toMatchObject({
        code: 'INVALID_DATA',
        message: expect.stringMatching(/\(1, 2\).*-2/),
      });
    }
    expect(() => cpSync(x, { rank: 1, loss: { type: 'beta', beta: 0 }, backend })).toThrow(/\(0, 1\).*above 0/);
    expect(
      cpSync(x, {
        rank: 1,
        loss: 'kl',
        mask: [
          [1, 1, 1],
          [1, 1, 0],
        ],
        backend,
      }),
    ).toBeInstanceOf(CpModel);
  });
});

it('refuses a loss that would make sparse data dense, and a solver that cannot take a loss', () => {
  const x = { shape: [1e6, 1e6], indices: [[0], [0]], values: [1] };
  expect(() => cpSync(x, { rank: 1, loss: 'absolute' })).toThrow(/dense/);
  expect(() => cpSync(x, { rank: 1, loss: 'kl', solver: 'admm' })).toThrow(/'auto', which keeps it sparse/);
  expect(() => cpSync([[1]], { rank: 1, loss: 'kl', solver: 'hals' })).toThrow(
    /'hals' cannot honour the kl loss; use 'auto' or 'admm'/,
  );
});
