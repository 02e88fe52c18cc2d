// Small inputs with known answers, of kinds on which a fit could go wrong and not say so.
import { describe, expect, it, vi } from 'vitest';
import { cpSync, learnDictionarySync, nmfSync, randomCp, randomTucker, tensor, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { fromFactors, listed } from '../support/naive.js';

const range = (count) => [...Array(count).keys()];
const nonnegative = { nonnegative: true };
const codesOf = ({ fit }) => fit.warnings.map(({ code }) => code);
const W = range(20).map((i) => [0, 1].map((r) => 1 + ((i * (r + 2) + r) % 5)));
const H = range(15).map((j) => [0, 1].map((r) => 1 + ((j * (2 * r + 1) + 3 * r) % 7)));
const X = fromFactors([W, H]);
const CP_SOLVERS = ['auto', 'admm', 'hals', 'anqp', 'apg', 'mu', 'fbs'];

describe.each(BACKENDS)('on %s', (backend) => {
  describe('a penalty loses no component', () => {
    const patterns = range(40).map((i) => range(64).map((j) => (j >> 4 === i % 4 ? 0.25 : 0)));
    it.each([0.3, 0.5, 0.7, 0.95])('of a dictionary, at λ = %d', (l1) => {
      for (const [seed, signs] of range(6).map((i) => [i, { nonnegative: i % 2 === 0 }])) {
        const { fit } = learnDictionarySync(patterns, { atoms: 4, l1, ...signs, seed, backend });
        expect(fit.objective / (40 * (l1 - l1 ** 2 / 2))).toBeCloseTo(1, 5);
        expect(fit.warnings).toEqual([]);
      }
    });

    const { tensor: full } = randomCp({ shape: [30, 30, 30], rank: 3, distribution: 'normal', noise: 0.01 });
    const gapped = tensor({ shape: full.shape, data: full.data.with(0, Number.NaN) });
    it.each([{ l1: 3 }, { groupL1: 3 }, { l1: 15 }])('of a tensor, under %j', (penalty) => {
      const fit = (x, more) =>
        cpSync(x, { rank: 3, constraints: [penalty, null, null], backend, ...more }).fit.objective;
      const best = fit(full);
      if (penalty.l1 === 3) expect(best).toBeCloseTo(7217, -1);
      for (const seed of [0, 1, 2])
        for (const found of [fit(gapped, { seed }), fit(full, { seed, init: 'random' })])
          expect(found / best).toBeCloseTo(1, 3);
    });

    it('of a Tucker model', () => {
      const planted = { shape: [12, 12, 12], ranks: [3, 3, 3], distribution: 'normal', noise: 0.01 };
      const fit = (more) =>
        tuckerSync(randomTucker(planted).tensor, {
          ranks: planted.ranks,
          core: { l1: 4 },
          tolerance: 1e-6,
          backend,
          ...more,
        });
      const best = fit().fit.objective;
      for (const seed of [0, 1, 2]) expect(fit({ seed, init: 'random' }).fit.objective).toBeLessThan(1.05 * best);
    });

    it('but still prunes those that the data does not have', () => {
      const { tensor: x } = randomCp({ shape: [20, 20, 20], rank: 2, sparsity: 0.5, noise: 0.02 });
      const model = cpSync(x, { rank: 5, constraints: { ...nonnegative, l1: 0.2 }, backend });
      expect(model.normalize().weights.filter((weight) => weight > 0)).toHaveLength(2);
      expect(model.fit.stopReason).toBe('converged');
    });
  });

  it.each([0, 100, 215])('finds the one positive entry, at %i, among negative ones', (at) => {
    const x = { shape: [6, 6, 6], data: new Float64Array(216).fill(-1).with(at, 2) };
    const options = { constraints: nonnegative, backend };
    for (const data of [x, listed(x, 'zero'), listed(x, 'missing')])
      for (const model of [cpSync(data, { rank: 1, ...options }), tuckerSync(data, { ranks: [1, 1, 1], ...options })])
        expect(model.toTensor().data[at]).toBeCloseTo(2, 6);
  });

  describe('a slice without data', () => {
    const x = { shape: X.shape, data: X.data.map((value, at) => (Math.floor(at / 15) === 4 ? Number.NaN : value)) };
    const rowOf = (model) => model.toTensor().toArray()[4].map(Math.abs);
    it.each(CP_SOLVERS)('gets a zero row from %s', (solver) => {
      for (const data of [x, listed(x, 'missing'), listed(x, 'zero')]) {
        const model = nmfSync(data, { rank: 2, solver, maxIterations: 20, backend });
        expect(rowOf(model)).toEqual(range(15).fill(0));
        expect(codesOf(model)).toContain('UNOBSERVED_SLICES');
      }
    });

    it.each(['kl', 'absolute'])('gets a zero row under the %s loss', (loss) =>
      expect(rowOf(nmfSync(x, { rank: 2, loss, maxIterations: 20, backend }))).toEqual(range(15).fill(0)),
    );

    it('gets the least row that its constraints allow', () => {
      const { factors } = nmfSync(x, { rank: 2, constraints: [{ simplex: 'rows' }, null], maxIterations: 20, backend });
      expect(factors[0].toArray()[4]).toEqual([0.5, 0.5]);
    });

    it.each([
      [{ ranks: [2, 2] }],
      [{ ranks: [2, 2], solver: 'hooi' }],
      [{ ranks: [2, 2], constraints: nonnegative }],
      [{ ranks: [2, 2], constraints: nonnegative, solver: 'apg' }],
      [{ ranks: [null, 2], constraints: nonnegative, init: 'random' }],
    ])('is zero in a Tucker model of %j', (options) => {
      const big = { shape: [20, 300], data: range(6000).map((at) => x.data[15 * Math.floor(at / 300) + (at % 15)]) };
      for (const data of [x, big])
        expect(Math.max(...rowOf(tuckerSync(data, { ...options, maxIterations: 20, backend })))).toBeLessThan(1e-12);
    });
  });

  describe('going on from a model', () => {
    const x = randomCp({ shape: [20, 15], rank: 3, noise: 0.2 }).tensor;
    it.each(
      ['auto', 'admm'].flatMap((solver) => ['absolute', { type: 'huber', delta: 0.01 }].map((loss) => [solver, loss])),
    )('is never worse, for %s under %j', (solver, loss) => {
      const init = nmfSync(x, { rank: 3, loss, maxIterations: 200, backend });
      const { fit } = nmfSync(x, { rank: 3, loss, solver, init, maxIterations: 5, backend });
      expect(fit.objective).toBeLessThan(init.fit.objective * (1 + 1e-12));
    });

    it('is never worse for Tucker with missing entries', () => {
      const gapped = randomTucker({ shape: [10, 9, 8], ranks: [2, 2, 2], noise: 0.05, missing: 0.4 }).tensor;
      const init = tuckerSync(gapped, { ranks: [2, 2, 2], backend });
      for (const solver of ['auto', 'hooi', 'apg']) {
        const { fit } = tuckerSync(gapped, { ranks: [2, 2, 2], solver, init, maxIterations: 1, backend });
        expect(fit.objective).toBeLessThan(init.fit.objective * (1 + 1e-12));
      }
    });
  });

  describe('warm-ups', () => {
    const options = { rank: 2, loss: 'absolute', solver: 'admm', maxIterations: 4, backend };
    it('are counted among the sweeps, as are all starts', () => {
      expect(nmfSync(X, options).fit).toMatchObject({ iterations: 4, sweeps: 24 });
      expect(nmfSync(X, { ...options, starts: 2 }).fit).toMatchObject({ iterations: 4, sweeps: 48 });
      expect(nmfSync(X, { rank: 2, solver: 'hals', maxIterations: 4, backend }).fit.sweeps).toBe(4);
      const { fit } = nmfSync(randomCp({ shape: [30, 20], rank: 6, noise: 0.5 }).tensor, { rank: 3, backend });
      expect(fit.sweeps).toBeGreaterThan(fit.iterations);
    });

    it.each(['auto', 'admm'])('of %s end when the time is up', (solver) => {
      // Each look at the clock takes a second. The WASM backend looks at it in every kernel.
      let seconds = 0;
      const now = vi.spyOn(performance, 'now').mockImplementation(() => 1000 * seconds++);
      const model = nmfSync(X, { ...options, solver, maxSeconds: backend === 'wasm' ? 300 : 3.5, threads: 1 });
      now.mockRestore();
      expect(model.fit).toMatchObject({ stopReason: 'maxSeconds', iterations: 0 });
      expect(model.fit.sweeps).toBeGreaterThan(0);
      expect(model.fit.sweeps).toBeLessThan(20);
      expect(codesOf(model)).toContain('NOT_STATIONARY');
      expect(model.factors.every(({ data }) => data.every((value) => value >= 0))).toBe(true);
    });
  });

  it('goes on from a robust fit under a penalty without leaving its minimum', () => {
    const { tensor: x } = randomCp({ shape: [16, 14], rank: 2, noise: 0.05, seed: 4 });
    const options = { rank: 2, loss: { type: 'huber', delta: 0.01 }, constraints: [{ l1: 0.01 }, null], backend };
    const model = cpSync(x, options);
    const { history } = cpSync(x, { ...options, init: model, maxIterations: 1 }).fit;
    expect(history[0].objective / model.fit.objective).toBeCloseTo(1, 4);
  });

  it('warns of a component that has grown on a missing entry', () => {
    const spike = (length) => range(length).map((i) => (i ? 0 : 1e3));
    const init = [W, H].map((rows) => rows.map((row, i) => [...row, spike(rows.length)[i]]));
    const options = { rank: 3, init, maxIterations: 0, backend };
    expect(codesOf(nmfSync({ shape: X.shape, data: X.data.with(0, Number.NaN) }, options))).toContain(
      'DEGENERATE_COMPONENTS',
    );
    expect(codesOf(nmfSync(X, options))).not.toContain('DEGENERATE_COMPONENTS');
  });

  it.each(['kl', { type: 'beta', beta: 0.5 }])('finds the supports of sparse rows under %j', (loss) => {
    const atoms = range(30).map((j) => range(20).map((r) => 0.01 + Math.exp(-((j - 1.5 * r) ** 2) / 4)));
    const codes = range(20).map((i) => range(20).map((r) => (r === i ? 1 : r === (i + 7) % 20 ? 2 : 0)));
    const constraints = [{ maxNonzeros: { perRow: 2 } }, { fixed: atoms }];
    const exact = fromFactors([codes, atoms]);
    // The noise gives the fit without a limit more than two nonzeros.
    const x = { shape: exact.shape, data: exact.data.map((value, at) => value * (1 + 0.01 * Math.sin(at))) };
    const found = nmfSync(x, { rank: 20, loss, constraints, backend }).factors[0].toArray();
    expect(found.map((row) => row.map(Math.round))).toEqual(codes);
    expect(found.map((row) => row.filter(Boolean).length)).toEqual(range(20).fill(2));
  });

  it('stops, and warns, where the loss stays infinite', () => {
    const constraints = [null, { fixed: [[1], [0]] }];
    for (const solver of ['auto', 'admm']) {
      const model = nmfSync(
        [
          [1, 2],
          [3, 4],
        ],
        { rank: 1, loss: 'kl', constraints, solver, backend },
      );
      expect(model.fit).toMatchObject({ objective: Infinity, stopReason: 'infiniteLoss' });
      expect(model.fit.iterations).toBeLessThan(30);
      expect(codesOf(model)).toContain('INFINITE_LOSS');
    }
  });

  describe('a fit that is far from stationary warns', () => {
    it('where multiplicative updates cannot leave a zero', () => {
      const model = nmfSync(
        [
          [1, 2],
          [3, 4],
        ],
        {
          rank: 1,
          solver: 'mu',
          init: [
            [[1], [0]],
            [[1], [1]],
          ],
          backend,
        },
      );
      expect([model.fit.stopReason, ...codesOf(model)]).toEqual(['converged', 'NOT_STATIONARY']);
    });

    it.each([0, 0.5])('under a divergence with β = %d, on entries over seven decades', (beta) => {
      const x = range(12).map((i) => range(10).map((j) => 10 ** (((3 * i + 5 * j + i * j) % 7) - 3)));
      for (const solver of ['auto', 'admm']) {
        const options = { rank: 2, loss: { type: 'beta', beta }, backend };
        const model = nmfSync(x, { ...options, solver });
        const further = nmfSync(x, { ...options, init: model, maxIterations: 200, tolerance: 0 });
        const isStationary = further.fit.objective > 0.999 * model.fit.objective;
        expect(isStationary || codesOf(model).includes('NOT_STATIONARY'), solver).toBe(true);
      }
    });

    it('and one that has converged does not', () => {
      const x = randomCp({ shape: [12, 11, 10], rank: 3, noise: 0.05 }).tensor;
      for (const solver of CP_SOLVERS.filter((name) => name !== 'mu'))
        expect(cpSync(x, { rank: 3, constraints: nonnegative, solver, backend }).fit.warnings, solver).toEqual([]);
    });
  });
});
