import { describe, expect, it } from 'vitest';
import { randomCp, randomTucker, tensor, transform, transformSync, tucker, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, listed, norm, thrownBy, total, violations } from '../support/naive.js';
import {
  apply,
  coreRows,
  eigenvalues,
  entriesOf,
  factorsOf,
  gram,
  kronecker,
  misfitOf,
  objectiveOf,
  times,
  transpose,
  unfold,
} from './naive.js';

const NONNEGATIVE = { nonnegative: true };
const RANKS = [3, 2, 2];
const noisy = (options = {}) =>
  randomTucker({ shape: [8, 7, 6], ranks: RANKS, noise: 0.1, seed: 1, ...options }).tensor;
const X = noisy();

describe.each(BACKENDS)('tucker on %s', (backend) => {
  describe.each(['hooi', 'auto'])('%s without constraints', (solver) => {
    it.each([[[3, null]], [[null, 3]], [[3, 3]]])('is the truncated SVD of a matrix at ranks %j', (ranks) => {
      for (const shape of [
        [9, 7],
        [450, 8],
      ]) {
        const x = randomTucker({ shape, ranks: [5, 5], nonnegative: false, noise: 0.1 }).tensor;
        const squares = eigenvalues(gram(x.toArray()));
        for (const input of [x, listed(x, 'zero')]) {
          const { fit } = tuckerSync(input, { ranks, solver, tolerance: 1e-13, backend });
          expect(fit.relativeError).toBeCloseTo(Math.sqrt(total(squares.slice(3)) / total(squares)), 9);
        }
      }
    });

    it('ends with each factor leading for the others, and an all-orthogonal core', () => {
      const model = tuckerSync(X, { ranks: RANKS, solver, tolerance: 1e-14, backend });
      const factors = factorsOf(model);
      for (const [mode, rank] of RANKS.entries()) {
        expect(violations({ orthonormal: true }, factors[mode])).toEqual([]);
        const projected = times(unfold(X, mode), kronecker(factors.toSpliced(mode, 1)));
        const leading = eigenvalues(gram(projected)).slice(0, rank);
        const expected = leading.flatMap((value, r) => leading.map((_, s) => (r === s ? value : 0)));
        expect(distance(gram(transpose(unfold(model.core, mode))).flat(), expected)).toBeLessThan(1e-7 * leading[0]);
      }
    });
  });

  it.each([
    [[40, 30, 20], [5, 4, 3], 0.5],
    [[30, 30, 30], [4, 4, 4], 0],
    [[8, 8, 200], [2, 2, 9], 0.5],
    [[9, 8, 7, 6], [2, 3, null, 2], 0.3],
  ])('auto reaches a planted nonnegative model of %j at %j', (shape, ranks, sparsity) => {
    for (const seed of [0, 1, 2]) {
      const x = randomTucker({ shape, ranks, sparsity, seed }).tensor;
      const { fit } = tuckerSync(x, { ranks, constraints: NONNEGATIVE, targetError: 1e-4, backend });
      expect(fit.stopReason).toBe('targetError');
    }
  });

  it.each([[[4, 3, 3]], [[4, null, 3]], [[null, null, 3]]])(
    'gives sparse input the dense result at ranks %j',
    (ranks) => {
      const x = randomTucker({ shape: [9, 80, 90], ranks: [4, 3, 3], sparsity: 0.3, nonnegative: true }).tensor;
      const init = randomTucker({ shape: x.shape, ranks, seed: 2 }).model;
      const options = { ranks, solver: 'apg', constraints: NONNEGATIVE, init, maxIterations: 5, backend };
      const full = { shape: x.shape, data: x.data.map((value, at) => (at < 2 * 7200 ? value + (at % 7) : value)) };
      const [dense, sparse] = [full, listed(full, 'zero')].map((input) => tuckerSync(input, options));
      expect(distance(dense.toTensor().data, sparse.toTensor().data)).toBeLessThan(1e-10 * norm(full.data));
      expect(sparse.fit.relativeError).toBeCloseTo(dense.fit.relativeError, 10);
    },
  );

  it('keeps a sparse matrix sparse beside an uncompressed mode', () => {
    const indices = [0, 1].map((mode) => Array.from({ length: 40000 }, (_, e) => (mode ? e : e * 7) % 20000));
    const x = { shape: [20000, 20000], indices, values: indices[0].map((_, e) => 1 + (e % 5)) };
    for (const constraints of [undefined, NONNEGATIVE]) {
      const model = tuckerSync(x, { ranks: [2, null], constraints, maxIterations: 2, maxMemory: 30e6, backend });
      expect(model.core.shape).toEqual([2, 20000]);
    }
  });

  const STACKS = [
    [{ nonnegative: true, l1: 0.01 }, { l1: 0.01 }],
    [{ ridge: 0.01 }, { ridge: 0.01 }],
    [{ bounds: [0.1, 0.9] }, { bounds: [0, 0.8] }],
    [{ simplex: 'columns' }, {}],
    [{ simplex: 'rows' }, {}],
    [{ orthonormal: true }, { l1: 0.1 }],
    [{ orthonormal: true }, { maxNonzeros: { perColumn: 4 } }],
    [{ nonnegative: true, smooth: 0.1, maxNorm: 1 }, { ridge: 0.01 }],
    [{ nonnegative: true, totalVariation: 0.01 }, { maxNorm: 5 }],
    [{ monotone: 'increasing', maxNorm: 1 }, { groupL1: 0.1 }],
    [{ unimodal: true, nonnegative: true }, { l0: 0.001 }],
    [{ fixedColumns: { 0: 1 }, nonnegative: true }, { l1: 0.01 }],
    [{ groupL1: 0.01 }, { simplex: 'columns' }],
  ];

  describe.each(['auto', 'apg'])('%s', (solver) => {
    it.each(STACKS)('honours %j with a core of %j, and reports its own objective', (constraints, core) => {
      for (const x of [X, noisy({ missing: 0.2 })]) {
        const model = tuckerSync(x, { ranks: RANKS, solver, constraints, core, maxIterations: 150, backend });
        for (const factor of factorsOf(model)) expect(violations(constraints, factor, 1e-9)).toEqual([]);
        expect(violations(core, coreRows(model))).toEqual([]);
        const { objective, history, stationarity } = model.fit;
        expect(objective / objectiveOf(x, model)).toBeCloseTo(1, 10);
        expect(history.at(-1).objective / objective).toBeCloseTo(1, 8);
        expect(objective).toBeLessThan(history[0].objective);
        expect(stationarity).toBeLessThan(0.02);
      }
    });

    it.each([0, 0.3])('solves the convex problem of a sparse core, with %f missing', (missing) => {
      const [x, l1] = [noisy({ missing }), 0.05];
      const factors = factorsOf(randomTucker({ shape: x.shape, ranks: RANKS, seed: 5 }).model);
      const constraints = factors.map((fixed) => ({ fixed }));
      const model = tuckerSync(x, {
        ranks: RANKS,
        solver,
        constraints,
        core: { l1 },
        tolerance: 1e-15,
        maxIterations: 20000,
        backend,
      });
      const residual = entriesOf(model).map((value, at) => value - x.data[at] || 0);
      const slopes = apply(transpose(kronecker(factors)), residual);
      expect(model.core.data).toContain(0);
      for (const [at, value] of model.core.data.entries())
        expect(value > 0 ? Math.abs(slopes[at] + l1) : -slopes[at] - l1).toBeLessThan(1e-4);
    });

    it('bounds the parts that would let a penalty be dodged, and says so', () => {
      const fit = (constraints, core) =>
        tuckerSync(X, { ranks: RANKS, solver, constraints, core, maxIterations: 50, backend });
      const codes = (model) => model.fit.warnings.map(({ code }) => code).filter((code) => code === 'NORM_BOUND_ADDED');
      const [xu, signed, both] = [fit(NONNEGATIVE, { l1: 0.1 }), fit({}, { l1: 0.1 }), fit({ l1: 0.1 }, { l1: 0.1 })];
      expect([xu, signed, both].map((model) => codes(model).length)).toEqual([3, 3, 0]);
      expect(factorsOf(xu).flatMap((factor) => violations({ bounds: [0, 1] }, factor))).toEqual([]);
      expect(factorsOf(signed).flatMap((factor) => violations({ maxNorm: 1 }, factor))).toEqual([]);
      expect(fit({ nonnegative: true, l1: 0.1 }).coreConstraints.bounds).toEqual([0, Math.max(...X.data)]);
    });

    it('shows a custom operator the core in its own shape', () => {
      const prox = (core) =>
        tensor({ shape: core.shape, data: core.data.map((value, at) => (at === 1 ? 0 : value)) }).toArray();
      const model = tuckerSync(X, { ranks: RANKS, solver, core: { custom: { prox } }, maxIterations: 5, backend });
      expect(model.core.at(0, 0, 1)).toBe(0);
    });
  });

  it('makes the core nonnegative when every factor is, unless told otherwise', () => {
    const x = noisy({ nonnegative: false });
    const least = (options) =>
      Math.min(...tuckerSync(x, { ranks: RANKS, maxIterations: 20, backend, ...options }).core.data);
    expect(least({ constraints: NONNEGATIVE })).toBe(0);
    expect(least({ constraints: NONNEGATIVE, core: { nonnegative: false } })).toBeLessThan(0);
    expect(least({ constraints: [NONNEGATIVE, NONNEGATIVE, null] })).toBeLessThan(0);
  });

  describe('transform', () => {
    const ranks = [3, null, 2];
    const x = noisy({ sparsity: 0.3 });

    it.each([{}, { constraints: NONNEGATIVE }, { constraints: { nonnegative: true, l1: 0.01 }, core: { l1: 0.01 } }])(
      'gives back the fitted rows and cores under %j',
      (options) => {
        const model = tuckerSync(x, { ranks, tolerance: 1e-14, maxIterations: 5000, backend, ...options });
        for (const [mode, expected] of [model.factors[0], model.core].entries()) {
          const found = transformSync(model, x, { mode, backend });
          expect(found.shape).toEqual(expected.shape);
          expect(distance(found.data, expected.data) / norm(expected.data)).toBeLessThan(1e-5);
        }
      },
    );

    it('takes a single slice with missing entries', async () => {
      const { model } = randomTucker({ shape: [8, 7, 6], ranks });
      for (const [mode, expected] of [factorsOf(model)[0][2], unfold(model.core, 1)[2]].entries()) {
        const slice = {
          shape: model.shape.toSpliced(mode, 1),
          data: unfold(model.toTensor(), mode)[2].with(3, Number.NaN),
        };
        expect(distance((await transform(model, slice, { mode, backend })).data, expected)).toBeLessThan(1e-6);
      }
    });
  });
});

describe('the options of every fit', () => {
  const options = { ranks: RANKS, constraints: NONNEGATIVE, maxIterations: 10 };

  it('gives the same bits on a worker, with the labels', async () => {
    const x = tensor(X, { labels: ['a', 'b', 'c'].map((name) => ({ name })) });
    const [there, here] = [
      await tucker(x, { ...options, core: { l1: 0.1 } }),
      tuckerSync(x, { ...options, core: { l1: 0.1 } }),
    ];
    expect({ ...there, fit: null }).toEqual({ ...here, fit: null });
    expect(there.factors[1].labels[0].name).toBe('b');
  });

  it.each(['auto', 'hooi', 'apg', 'sparse-pca', 'ontd'])('aborts %s with the last iterate', async (solver) => {
    const controller = new AbortController();
    const onIteration = ({ iteration }) => iteration === 2 && controller.abort();
    const error = await tucker(X, { ranks: RANKS, solver, onIteration, signal: controller.signal }).catch(
      (thrown) => thrown,
    );
    expect(error.name).toBe('AbortError');
    expect(error.model.fit).toMatchObject({ iterations: 2, stopReason: 'aborted' });
    expect(error.model.fit.relativeError).toBeCloseTo(misfitOf(X, error.model).relativeError, 12);
  });

  it.each(['auto', 'apg'])('returns the best of several different starts of %s', (solver) => {
    const last = [];
    const onIteration = ({ start, objective }) => last.splice(start, 1, objective);
    const { fit } = tuckerSync(X, { ...options, solver, starts: 3, onIteration });
    expect(new Set(last).size).toBe(3);
    expect(fit.objective).toBeCloseTo(Math.min(...last), 10);
  });

  it('warns of a slice with no observation', () => {
    const x = { shape: X.shape, data: X.data.map((value, at) => (at < 42 ? Number.NaN : value)) };
    expect(tuckerSync(x, options).fit.warnings.map(({ code }) => code)).toContain('UNOBSERVED_SLICES');
  });

  it.each([
    [{ ranks: undefined }, 'INVALID_OPTION', /ranks: expected a list of 3/],
    [{ ranks: [null, null, null] }, 'INVALID_OPTION', /at least one mode/],
    [{ rank: 3 }, 'UNKNOWN_OPTION', /"ranks"/],
    [{ maxMemory: 100 }, 'OUT_OF_MEMORY', /needs about/],
    [{ solver: 'hooi' }, 'UNSUPPORTED', /'hooi' cannot honour nonnegative \(mode 0\); use 'auto' or 'apg'/],
    [{ solver: 'apg', constraints: { orthogonality: 1 } }, 'UNSUPPORTED', /orthogonality.*'sparse-pca'/],
    [{ solver: 'apg', constraints: { nonnegative: true, orthonormal: true } }, 'UNSUPPORTED', /'ontd'/],
    [{ solver: 'ontd', constraints: { l1: 1 } }, 'UNSUPPORTED', /orthonormal and l1/],
    [{ solver: 'ontd', solverOptions: { gamma: 2 } }, 'INVALID_OPTION', /gamma/],
    [{ solverOptions: { theta: 1 } }, 'UNKNOWN_OPTION', /theta/],
    [{ core: { smooth: 1 } }, 'UNSUPPORTED', /no meaning for a core/],
    [{ core: { nonnegative: true, bounds: [-2, -1] } }, 'INFEASIBLE', /core/],
    [{ ranks: [3, null, 2], constraints: [null, { l1: 1 }, null] }, 'UNSUPPORTED', /uncompressed/],
    [{ init: randomTucker({ shape: X.shape, ranks: [2, 2, 2] }).model }, 'INVALID_SHAPE', /ranks \[3, 2, 2\]/],
    [{ init: randomCp({ shape: X.shape, rank: 2 }).model }, 'INVALID_OPTION', /Tucker model/],
    [{ init: [[[1]], [[1]], [[1]]] }, 'INVALID_SHAPE', /init\[0\]/],
  ])('refuses bad options (%#)', (bad, code, message) => {
    expect(thrownBy(() => tuckerSync(X, { ...options, ...bad }))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  });
});
