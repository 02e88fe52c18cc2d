// Small inputs on which factorization libraries are known to go wrong.
import { describe, expect, it } from 'vitest';
import { CpModel, cpSync, randomCp, sparseTensor, tensor, transformSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, entriesOf, fromFactors, listed, norm, relativeError } from '../support/naive.js';

const T = fromFactors([
  [[1], [2]],
  [[1], [2], [3]],
  [[1], [2], [3], [4]],
]);
const A = [
  [1, 0],
  [2, 1],
  [0, 3],
  [1, 1],
];
const B = [
  [1, 2],
  [0, 1],
  [3, 0],
];
const C = [
  [2, 1],
  [1, 0],
  [0, 2],
];
const P = fromFactors([A, B, C]);
const SOLVERS = ['auto', 'als', 'admm', 'hals', 'anqp', 'apg', 'mu', 'fbs'];
const STARTS = ['auto', 'random', 'svd', 'gevd'];

const bitsOf = (model) => [model.weights, ...model.factors.map((factor) => factor.data)];
const codesOf = (model) => model.fit.warnings.map((warning) => warning.code);
const filled = (value) => ({ shape: [2, 3, 4], data: new Array(24).fill(value) });

describe.each(BACKENDS.flatMap((backend) => SOLVERS.map((solver) => [solver, backend])))(
  '%s on %s',
  (solver, backend) => {
    const usual = solver === 'als' ? {} : { nonnegative: true };
    const fit = (x, options) => cpSync(x, { constraints: usual, solver, backend, ...options });

    it.each(STARTS)('fits all ones and all zeros from the start %s', (init) => {
      expect(fit(filled(1), { rank: 2, init }).fit.relativeError).toBeLessThan(1e-6);
      const zero = fit(filled(0), { rank: 2, init });
      expect(entriesOf(zero)).toEqual(filled(0).data);
      expect(zero.fit).toMatchObject({ relativeError: 0, objective: 0, stationarity: 0 });
    });

    it('gives the zero model under a huge penalty, and says so', () => {
      const model = fit(T, { rank: 2, constraints: solver === 'als' ? { ridge: 1e9 } : { ...usual, l1: 1e9 } });
      expect(norm(entriesOf(model))).toBe(0);
      expect(model.fit.objective / (norm(T.data) ** 2 / 2)).toBeCloseTo(1, 10);
      expect(codesOf(model)).toContain('DEAD_COMPONENTS');
    });

    it.each(STARTS)('takes a rank above every mode length from the start %s', (init) => {
      const model = fit(T, { rank: 5, init });
      expect(model.factors.map((factor) => factor.shape)).toEqual([
        [2, 5],
        [3, 5],
        [4, 5],
      ]);
      expect(relativeError(T, model)).toBeLessThan(1e-3);
    });

    it.each(STARTS)('is blind to a masked entry from the start %s', (init) => {
      const mask = { shape: T.shape, data: filled(1).data.with(23, 0) };
      const models = [0, 1e9, Number.NaN, Infinity].map((hidden) =>
        fit({ ...T, data: T.data.with(23, hidden) }, { rank: 1, mask, init }),
      );
      for (const model of models) expect(bitsOf(model)).toEqual(bitsOf(models[0]));
      expect(models[0].at(1, 2, 3)).toBeCloseTo(24, 5);
    });

    it('reports the error over the observed entries', () => {
      const x = { ...P, data: P.data.map((value, at) => ([1, 8, 20, 33].includes(at) ? Number.NaN : value)) };
      const model = fit(x, { rank: 2, maxIterations: 3 });
      expect(model.fit.relativeError).toBeCloseTo(relativeError(x, model), 12);
      expect(model.fit.history[2].relativeError).toBeCloseTo(relativeError(x, model), 9);
    });

    it('completes a rank-one cube from a tenth of its entries', () => {
      const { tensor: x, model: truth } = randomCp({ shape: [20, 20, 20], rank: 1, missing: 0.9 });
      for (const input of [x, listed(x, 'missing')]) {
        expect(relativeError(truth.toTensor(), fit(input, { rank: 1 }))).toBeLessThan(1e-5);
      }
    });

    it('sums repeated coordinates, and gives empty slices zero rows', () => {
      const x = sparseTensor({
        shape: [4, 3, 2],
        indices: [
          [0, 0, 3],
          [0, 0, 2],
          [0, 0, 1],
        ],
        values: [1, 2, 5],
      });
      const model = fit(x, { rank: 2, init: 'svd' });
      expect(model.shape).toEqual([4, 3, 2]);
      expect([model.at(0, 0, 0), model.at(3, 2, 1)]).toEqual([expect.closeTo(3, 4), expect.closeTo(5, 4)]);
      expect([...model.factors[0].toArray().slice(1, 3), model.factors[1].toArray()[1]].flat()).toEqual([
        0, 0, 0, 0, 0, 0,
      ]);
    });

    it.each(STARTS)('fits 24 entries of a 100000³ tensor in 20 MB from the start %s', (init) => {
      const { indices, values } = listed(T, 'zero');
      const x = { shape: [1e5, 1e5, 1e5], indices: indices.map((list) => list.map((i) => i * 30_001)), values };
      expect(fit(x, { rank: 1, init, maxMemory: 20e6 }).at(30_001, 60_002, 90_003)).toBeCloseTo(24, 5);
    });

    it('gives the same result for every kind of array', () => {
      const expected = bitsOf(fit(tensor(P).toArray(), { rank: 2, maxIterations: 10 }));
      for (const type of [Int32Array, Uint8Array, Float32Array, Float64Array]) {
        expect(bitsOf(fit({ shape: P.shape, data: type.from(P.data) }, { rank: 2, maxIterations: 10 }))).toEqual(
          expected,
        );
      }
    });

    it.each(STARTS)('gives the same bits at any thread count from the start %s', (init) => {
      const full = randomCp({ shape: [70, 50, 40], rank: 5, noise: 0.1, sparsity: 0.5 });
      const gappy = randomCp({ shape: [70, 50, 40], rank: 5, noise: 0.1, missing: 0.2 }).tensor;
      for (const x of [full.tensor, sparseTensor(listed(full.model.toTensor(), 'zero')), gappy]) {
        const [one, ...others] = [1, 2, 3].map((threads) =>
          bitsOf(fit(x, { rank: 9, init, threads, maxIterations: 6 })),
        );
        for (const other of others) expect(other).toEqual(one);
      }
    });

    it('leaves its arguments as they were', () => {
      const flat = (rows) => ({ shape: [rows.length, 2], data: Float64Array.from(rows.flat()) });
      const x = { shape: P.shape, data: Float64Array.from(P.data) };
      const options = {
        rank: 2,
        init: [A, B, C].map(flat),
        mask: { shape: P.shape, data: x.data.map((_, at) => at % 7) },
        constraints: [usual, usual, { fixed: flat(C) }],
      };
      const before = structuredClone({ x, options });
      fit(x, options);
      expect({ x, options }).toEqual(before);
    });

    it('returns the start after no iteration', () => {
      const signed = A.map(([a, b]) => [a - 1, b]);
      const starts = [[A, usual], ...(solver === 'mu' ? [] : [[signed, null]])];
      for (const [first, stack] of starts) {
        const init = new CpModel({ factors: [first, B, C], weights: [8, 2] });
        const model = fit(P, { rank: 2, init, maxIterations: 0, constraints: [stack, usual, usual] });
        expect(distance(entriesOf(model), entriesOf(init))).toBeLessThan(1e-12);
        expect(model.fit).toMatchObject({ iterations: 0, history: [], stopReason: 'maxIterations' });
      }
    });

    it.each([1, 2, 3, 7])("reports the returned model's error after %i iterations", (maxIterations) => {
      const others = solver === 'mu' ? usual : null;
      const model = fit(P, { rank: 2, maxIterations, constraints: [usual, others, others] });
      expect(model.fit.relativeError).toBeCloseTo(relativeError(P, model), 12);
      expect(model.fit.history.at(-1).relativeError).toBeCloseTo(model.fit.relativeError, 7);
      if (usual.nonnegative) expect(Math.min(...model.factors[0].data)).toBeGreaterThanOrEqual(0);
    });

    it('returns fixed factors bit for bit, and recovers the other', () => {
      const model = fit(P, { rank: 2, constraints: [usual, { fixed: B }, { fixed: C }] });
      expect([model.factors[1].toArray(), model.factors[2].toArray(), [...model.weights]]).toEqual([B, C, [1, 1]]);
      // Multiplicative updates reach a zero entry only as 1 / iterations.
      expect(distance(model.factors[0].data, A.flat())).toBeLessThan(solver === 'mu' ? 1e-3 : 1e-6);
    });

    it('applies a penalty with no hidden scaling', () => {
      const [stack, expected] = solver === 'als' ? [{ ridge: 1 }, 4] : [{ ...usual, l1: 1 }, 4.75];
      const model = fit([[10]], { rank: 1, constraints: [stack, { fixed: [[2]] }] });
      expect(model.factors[0].at(0, 0)).toBeCloseTo(expected, 4);
    });

    it.each(STARTS)('does not depend on units from the start %s', (init) => {
      const noisy = P.data.map((value, at) => value + (at % 3) / 10);
      const [plain, ...scaled] = [1, 1e-12, 1e12].map((unit) =>
        fit({ ...P, data: noisy.map((value) => value * unit) }, { rank: 2, init, maxIterations: 20, tolerance: 0 }),
      );
      for (const model of scaled) {
        expect(model.fit.relativeError).toBeCloseTo(plain.fit.relativeError, 9);
        for (const mode of [0, 1, 2])
          expect(distance(model.factors[mode].data, plain.factors[mode].data)).toBeLessThan(1e-6);
      }
    });

    it('takes a count of nonzeros above the rank as no limit', () => {
      const limited = fit(P, { rank: 3, maxIterations: 5, constraints: { ...usual, maxNonzeros: { perRow: 5 } } });
      expect(bitsOf(limited)).toEqual(bitsOf(fit(P, { rank: 3, maxIterations: 5 })));
    });

    it('transforms the training data into the fitted factor', () => {
      const { tensor: x } = randomCp({ shape: [9, 8, 7], rank: 2, noise: 0.05, seed: 3 });
      const model = fit(x, { rank: 2, tolerance: 1e-14, maxIterations: 20_000 });
      for (const mode of [0, 1, 2]) {
        expect(distance(transformSync(model, x, { mode, backend }).data, model.factors[mode].data)).toBeLessThan(1e-4);
      }
    });
  },
);

it.runIf(BACKENDS.includes('native'))('fits 2×2000×2000 at rank 20 in far less memory than the data', () => {
  const { tensor: x } = randomCp({ shape: [2, 2000, 2000], rank: 2 });
  expect(cpSync(x, { rank: 20, maxIterations: 3, maxMemory: 8e6 }).fit.relativeError).toBeLessThan(1e-3);
});
