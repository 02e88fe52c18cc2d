// Small inputs on which factorization libraries are known to go wrong.
import { describe, expect, it } from 'vitest';
import { randomTucker, TuckerModel, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, fromFactors, listed, norm, thrownBy, violations } from '../support/naive.js';
import { entriesOf, factorsOf, misfitOf } from './naive.js';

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
const DIAGONAL = { shape: [2, 2, 2], data: [1, 0, 0, 0, 0, 0, 0, 1] };
const NONNEGATIVE = { nonnegative: true };

const ROUTES = {
  auto: {},
  'auto, nonnegative': { constraints: NONNEGATIVE },
  'auto, clustering': { constraints: { nonnegative: true, orthonormal: true } },
  hooi: { solver: 'hooi' },
  apg: { solver: 'apg' },
  'apg, nonnegative': { solver: 'apg', constraints: NONNEGATIVE },
  'sparse-pca': { solver: 'sparse-pca' },
  ontd: { solver: 'ontd' },
};
const withEntry = (x, at, value) => ({ shape: x.shape, data: Array.from(x.data).with(at, value) });
const numbersOf = (model) => [model.core.data, ...model.factors.map((factor) => factor?.data)];

describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(Object.entries(ROUTES))('%s', (name, route) => {
    const fit = (x, ranks, options = {}) => tuckerSync(x, { ranks, backend, ...route, ...options });
    const takesGaps = name !== 'ontd';

    it('fits all ones, and all zeros', () => {
      const ones = fit({ shape: [2, 3, 4], data: new Array(24).fill(1) }, [2, 2, 2]);
      expect(ones.fit.relativeError).toBeLessThan(1e-6);
      for (const zeros of [
        { shape: [2, 3, 4], data: new Array(24).fill(0) },
        { shape: [2, 3, 4], indices: [[], [], []], values: [] },
      ]) {
        const model = fit(zeros, [2, 2, 2]);
        expect(norm(entriesOf(model))).toBe(0);
        expect(model.fit).toMatchObject({ relativeError: 0, objective: 0 });
      }
    });

    it('names the mode whose rank is too high', () => {
      expect(thrownBy(() => fit(T, [3, 3, 4])).message).toMatch(/mode 0.*from 1 to 2, received 3/);
    });

    it('fits a nearly singular matrix at full rank', () => {
      const { relativeError } = fit(
        [
          [29, 39],
          [63, 85],
        ],
        [2, 2],
      ).fit;
      expect(relativeError).toBeLessThan(route.solver === 'apg' ? 1e-3 : 1e-6);
    });

    it.runIf(takesGaps)('ignores what a masked entry holds, and predicts it', () => {
      const mask = withEntry({ shape: T.shape, data: new Array(24).fill(1) }, 23, 0);
      const models = [0, 1e9, Number.NaN].map((value) => fit(withEntry(T, 23, value), [1, 1, 1], { mask }));
      for (const model of models) expect(numbersOf(model)).toEqual(numbersOf(models[0]));
      expect(models[0].at(1, 2, 3)).toBeCloseTo(24, 3);
    });

    it.runIf(takesGaps)('reports the error over the observed entries', () => {
      const x = [0, 7, 20, 33].reduce((rest, at) => withEntry(rest, at, Number.NaN), P);
      for (const input of [x, listed(x, 'missing'), listed(x, 'zero')]) {
        const model = fit(input, [2, 1, 2], { maxIterations: 4 });
        expect(model.fit.relativeError).toBeCloseTo(misfitOf(x, model).relativeError, 12);
        expect(model.fit.history.at(-1).relativeError).toBeCloseTo(model.fit.relativeError, 9);
      }
    });

    it.runIf(takesGaps)('recovers rank 1 from a tenth of the entries', () => {
      const { tensor, model } = randomTucker({ shape: [20, 20, 20], ranks: [1, 1, 1], missing: 0.9 });
      const truth = model.toTensor().data;
      const found = fit(tensor, [1, 1, 1], { maxIterations: 10000 }).toTensor().data;
      expect(distance(found, truth) / norm(truth)).toBeLessThan(1e-4);
    });

    it('sums repeated entries, and gives empty slices zero rows', () => {
      const model = fit(
        {
          shape: [4, 3, 2],
          indices: [
            [0, 0, 3],
            [0, 0, 2],
            [0, 0, 1],
          ],
          values: [1, 2, 5],
        },
        [2, 2, 2],
      );
      expect(model.shape).toEqual([4, 3, 2]);
      expect(model.at(0, 0, 0)).toBeCloseTo(3, 5);
      expect(factorsOf(model)[0].slice(1, 3).flat()).toEqual([0, 0, 0, 0]);
    });

    it.runIf(takesGaps)('fits a huge sparse shape in tens of megabytes', () => {
      const indices = [7, 11, 13].map((step) => Array.from({ length: 24 }, (_, e) => (e * step * 331) % 100000));
      const x = { shape: [1e5, 1e5, 1e5], indices, values: indices[0].map((_, e) => e + 1) };
      const model = fit(x, [3, 3, 3], { maxMemory: 30e6 });
      expect(model.fit.relativeError).toBeLessThan(0.95);
    });

    it('takes any kind of array alike', () => {
      const expected = numbersOf(fit(P, [2, 2, 2], { maxIterations: 5 }));
      for (const Kind of [Int32Array, Uint8Array, Float32Array])
        expect(numbersOf(fit({ shape: P.shape, data: Kind.from(P.data) }, [2, 2, 2], { maxIterations: 5 }))).toEqual(
          expected,
        );
    });

    it.each(['auto', 'random', 'svd'])('gives the same bits from the start %s at 1 and 2 threads', (init) => {
      const dense = randomTucker({ shape: [40, 50, 60], ranks: [6, 5, 7], noise: 0.1 }).tensor;
      const gaps = randomTucker({ shape: [30, 30, 30], ranks: [6, 5, 7], noise: 0.1, missing: 0.5 }).tensor;
      for (const x of takesGaps ? [dense, gaps] : [dense]) {
        const [one, two] = [1, 2].map((threads) => numbersOf(fit(x, [6, 5, 7], { init, threads, maxIterations: 2 })));
        expect(two).toEqual(one);
      }
    });

    it('leaves its arguments as they were', () => {
      const mask = takesGaps ? withEntry({ shape: P.shape, data: new Array(36).fill(1) }, 3, 0) : undefined;
      const call = [
        { shape: P.shape, data: Float64Array.from(P.data) },
        [2, 2, 2],
        { mask, init: [A, B, C], maxIterations: 5 },
      ];
      const before = structuredClone(call);
      fit(...call);
      expect(call).toEqual(before);
    });

    it('returns a feasible start as it is after no iterations', () => {
      const unit = (rows) =>
        Array.from(
          { length: rows },
          (_, i) =>
            [
              [0.6, 0],
              [0, 1],
              [0.8, 0],
            ][i] ?? [0, 0],
        );
      const init = new TuckerModel({
        core: { shape: [2, 2, 2], data: [80, 0, 1, 0, 0, 3, 0, 2] },
        factors: [4, 3, 3].map(unit),
      });
      expect(distance(entriesOf(fit(P, [2, 2, 2], { init, maxIterations: 0 })), entriesOf(init))).toBeLessThan(1e-12);
    });

    it('does not care about units', () => {
      const [plain, ...scaled] = [1, 1e-12, 1e12].map((unit) =>
        fit({ shape: P.shape, data: P.data.map((value) => value * unit) }, [2, 1, 2], {
          maxIterations: 20,
          tolerance: 0,
        }),
      );
      for (const model of scaled) {
        expect(model.fit.relativeError).toBeCloseTo(plain.fit.relativeError, 9);
        expect(distance(factorsOf(model).flat(2), factorsOf(plain).flat(2))).toBeLessThan(1e-6);
      }
    });
  });

  describe.each(['auto', 'apg'])('%s, with constraints', (solver) => {
    it('returns the zero model under a huge penalty, with a warning', () => {
      const model = tuckerSync(T, { ranks: [1, 2, 2], solver, constraints: { l1: 1e9 }, backend });
      expect(norm(entriesOf(model))).toBe(0);
      expect(model.fit.warnings.map(({ code }) => code)).toContain('DEAD_COMPONENTS');
    });

    it.each([1, 2, 3])('keeps one mode nonnegative and reports its own error after %i iterations', (maxIterations) => {
      const model = tuckerSync(P, {
        ranks: [2, 2, 1],
        solver,
        constraints: [NONNEGATIVE, null, null],
        maxIterations,
        backend,
      });
      expect(violations(NONNEGATIVE, factorsOf(model)[0])).toEqual([]);
      expect(model.fit.relativeError).toBeCloseTo(misfitOf(P, model).relativeError, 12);
    });

    it('keeps the negative entries of a start in a free mode', () => {
      const init = new TuckerModel({ core: DIAGONAL, factors: [A, B.with(0, [-1, 2]), C] });
      const model = tuckerSync(P, {
        ranks: [2, 2, 2],
        solver,
        constraints: [NONNEGATIVE, null, null],
        init,
        maxIterations: 0,
        backend,
      });
      expect(distance(entriesOf(model), entriesOf(init))).toBeLessThan(1e-12);
    });

    it('returns fixed parts bit for bit, and recovers the rest', () => {
      const constraints = [null, { fixed: B }, { fixed: C }];
      const model = tuckerSync(P, {
        ranks: [2, 2, 2],
        solver,
        constraints,
        core: { fixed: DIAGONAL },
        tolerance: 1e-14,
        backend,
      });
      expect(factorsOf(model).slice(1)).toEqual([B, C]);
      expect([...model.core.data]).toEqual(DIAGONAL.data);
      expect(distance(model.factors[0].data, A.flat())).toBeLessThan(1e-6);
    });

    it('shrinks by exactly the stated penalty', () => {
      const options = { ranks: [1, 1], solver, tolerance: 1e-15, backend };
      const inFactor = tuckerSync([[10]], {
        ...options,
        constraints: [{ l1: 1 }, { fixed: [[2]] }],
        core: { fixed: [[1]] },
      });
      expect(inFactor.factors[0].data[0]).toBeCloseTo(4.75, 5);
      const inCore = tuckerSync([[10]], {
        ...options,
        constraints: [{ fixed: [[1]] }, { fixed: [[2]] }],
        core: { l1: 1 },
      });
      expect(inCore.core.data[0]).toBeCloseTo(4.75, 5);
    });
  });

  it.runIf(backend === BACKENDS[0])('finds as cheap a basis for l1 on a factor as many plain sweeps do', () => {
    const planted = { shape: [11, 9, 8], ranks: [3, 3, 3], distribution: 'normal', noise: 0.02, seed: 3 };
    const { tensor: x } = randomTucker(planted);
    const options = { ranks: [3, 3, 3], constraints: [{ l1: 0.01 * norm(x.data) }, null, null], backend, threads: 1 };
    const { fit } = tuckerSync(x, { ...options, maxIterations: 250 });
    // A tolerance of 0 leaves out everything but the sweeps.
    expect(fit.objective).toBeLessThan(tuckerSync(x, { ...options, maxIterations: 2000, tolerance: 0 }).fit.objective);
  });

  it.runIf(backend === 'native')('fits 2×2000×2000 in less extra memory than the data takes', () => {
    const x = randomTucker({ shape: [2, 2000, 2000], ranks: [2, 20, 20] }).tensor;
    for (const route of [{}, { constraints: NONNEGATIVE }, { solver: 'apg' }]) {
      const { fit } = tuckerSync(x, { ranks: [2, 20, 20], maxIterations: 2, maxMemory: 20e6, backend, ...route });
      expect(fit.relativeError).toBeLessThan(0.1);
    }
  });
});
