// Fits that are large enough for float32, a sample, compression and the default stop must end where a plain fit does.
import { describe, expect, it } from 'vitest';
import { cpSync, randomCp, tensor } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { listed, thrownBy, violations } from '../support/naive.js';

const nonnegative = { nonnegative: true };
const planted = (shape, rank, more) => randomCp({ shape, rank, sparsity: 0.5, noise: 0.1, seed: 5, ...more });
const mapped = ({ shape, data }, change) => tensor({ shape, data: data.map(change) });

const tall = planted([12_000, 250], 4);
const cube = planted([110, 100, 120], 8);
const square = planted([1200, 1100], 10);
const counts = planted([9000, 600], 6, { sparsity: 0.85, noise: 0 });
const sparse = listed(
  mapped(counts.tensor, (value, at) => value * (1 + 0.2 * Math.sin(at))),
  'zero',
);

const CASES = [
  ['a tall matrix', tall.tensor, tall.model, { constraints: nonnegative }, /sample start.*float32/],
  [
    'a tall matrix with penalties',
    tall.tensor,
    tall.model,
    {
      constraints: [
        { ...nonnegative, l1: 1 },
        { ...nonnegative, ridge: 50 },
      ],
      tolerance: 1e-7,
    },
    /sample start/,
  ],
  ['a sparse matrix', sparse, counts.model, { constraints: nonnegative }, /sample start; sparse.*float32/],
  ['a square matrix', square.tensor, square.model, { constraints: nonnegative }, /float32, compression/],
  ['a tensor', cube.tensor, cube.model, { init: 'random' }, /float32, compression/],
  [
    'a smooth tensor',
    cube.tensor,
    cube.model,
    { constraints: [{ smooth: 5, ridge: 1 }, { maxNorm: 1 }, { simplex: 'columns' }] },
    /float32, compression/,
  ],
];

describe.each(BACKENDS)('on %s', (backend) => {
  it.each(CASES)('%s is fitted as well as in float64 from the true factors', (_, x, truth, options, plan) => {
    const common = { rank: truth.rank, backend, ...options };
    const { fit, factors } = cpSync(x, common);
    expect(fit.plan).toMatch(plan);
    expect([fit.stopReason, fit.warnings]).toEqual(['converged', []]);
    const plain = cpSync(x, { ...common, init: truth, precision: 'float64', tolerance: 1e-8 }).fit;
    expect(plain.plan).not.toMatch(/float32/);
    expect(fit.objective).toBeLessThan(plain.objective * (1 + 1e-4));
    // The history's last figure is as exact as the report's, so the last sweep was in float64.
    expect(fit.history.at(-1).objective / fit.objective).toBeCloseTo(1, 11);
    const stacks = factors.map((_, mode) => options.constraints?.[mode] ?? options.constraints ?? {});
    expect(factors.flatMap((factor, mode) => violations(stacks[mode], factor.toArray()))).toEqual([]);
  });
});

describe('a fit that begins in float32', () => {
  const options = { rank: 8, constraints: nonnegative, init: 'random' };

  it('gives the same bits on any number of threads', () => {
    for (const [x, own] of [
      [cube.tensor, options],
      [sparse, { rank: 6, constraints: nonnegative }],
      [tall.tensor, { rank: 4 }],
    ]) {
      const [one, three] = [1, 3].map((threads) => cpSync(x, { ...own, threads, maxIterations: 12 }));
      expect(
        Buffer.from(three.factors[0].data.slice().buffer).equals(Buffer.from(one.factors[0].data.slice().buffer)),
      ).toBe(true);
    }
  });

  it.each([1e-80, 1e80])('does not depend on units of %d', (unit) => {
    const errors = [1, unit].map(
      (scale) =>
        cpSync(
          mapped(cube.tensor, (value) => value * scale),
          options,
        ).fit.relativeError,
    );
    expect(errors[1]).toBeCloseTo(errors[0], 6);
  });

  it('fits exact data to all its digits, in slices of any size', () => {
    const exact = planted(cube.tensor.shape, 8, { noise: 0 }).tensor;
    const tiny = exact.data.length / 2;
    const x = mapped(exact, (value, at) => (at < tiny ? value * 1e-20 : value));
    const fitted = cpSync(x, options).toTensor().data;
    for (const [from, to] of [
      [0, tiny],
      [tiny, 2 * tiny],
    ]) {
      let [error, size] = [0, 0];
      for (let at = from; at < to; at++)
        [error, size] = [error + (fitted[at] - x.data[at]) ** 2, size + x.data[at] ** 2];
      expect(Math.sqrt(error / size)).toBeLessThan(1e-10);
    }
  });

  it('ends in float64 at maxIterations, and truly reaches targetError', () => {
    const { fit } = cpSync(cube.tensor, { ...options, rank: 7, tolerance: 0, maxIterations: 8 });
    expect(fit.history.at(-1).objective / fit.objective).toBeCloseTo(1, 11);
    const targetError = fit.relativeError * (1 + 1e-9);
    const reached = cpSync(cube.tensor, { ...options, rank: 7, tolerance: 0, maxIterations: 8, targetError }).fit;
    expect([reached.stopReason, reached.relativeError <= targetError]).toEqual(['targetError', true]);
  });

  it('is refused for an unknown precision, and never made by a named solver', () => {
    expect(thrownBy(() => cpSync(cube.tensor, { ...options, precision: 'float32' })).message).toMatch(
      /precision.*'auto'.*'float64'/,
    );
    expect(cpSync(cube.tensor, { ...options, solver: 'hals', maxIterations: 6 }).fit.plan).not.toMatch(/float32/);
  });
});

it('finds a component that lies in a few slices, which its sample is likely to lack', () => {
  const [rows, cols] = [12_000, 100];
  const { tensor: common } = planted([rows, cols], 4, { noise: 0.01 });
  const level = 3 * Math.max(...common.data.subarray(0, 1000));
  const isRare = (at) => Math.floor(at / cols) % 3000 === 7;
  const x = mapped(common, (value, at) => (isRare(at) ? level * Number((at % cols) % 7 === 0) : value));
  const constraints = [
    { ...nonnegative, l1: 0.01 },
    { ...nonnegative, maxNorm: 1 },
  ];
  for (const seed of [0, 1, 2]) {
    const model = cpSync(x, { rank: 5, constraints, seed, tolerance: 1e-6 });
    expect(model.fit.plan).toMatch(/sample start/);
    expect(model.at(7, 0) / level).toBeCloseTo(1, 1);
  }
});

it('damps a tensor without constraints, and still ends at the least-squares fit', () => {
  // Its components all lean one way, so the sweeps are slow enough to be compressed.
  const { tensor: x, model } = planted([90, 100, 110], 10, { sparsity: 0, noise: 0.01 });
  const options = { rank: 10, tolerance: 1e-8 };
  const { fit } = cpSync(x, { ...options, init: 'random' });
  expect(fit.sweeps - fit.iterations).toBeGreaterThan(50);
  expect(fit.objective / cpSync(x, { ...options, solver: 'als', init: model }).fit.objective).toBeCloseTo(1, 5);
});

describe('the default stop', () => {
  // Its spectrum has no gap, as with real data, so the fit converges slowly.
  const { tensor: x } = planted([900, 700], 60, { sparsity: 0.7 });
  const options = { rank: 30, constraints: nonnegative };

  it('ends a large fit early, with less than 0.1% left to gain, unless a tolerance is given', () => {
    const model = cpSync(x, options);
    const further = cpSync(x, { ...options, init: model, tolerance: 0, maxIterations: 200 }).fit;
    expect(model.fit.stopReason).toBe('converged');
    expect(further.objective).toBeGreaterThan(model.fit.objective * (1 - 1e-3));
    const { history } = cpSync(x, { ...options, tolerance: 1e-8 }).fit;
    expect(history.length).toBeGreaterThan(1.3 * model.fit.iterations);
    expect(history.at(-2).objective / history.at(-1).objective - 1).toBeLessThan(1e-8);
  });

  it('is the tolerance of 1e-8 for a small fit', () => {
    const small = planted([40, 30], 8).tensor;
    const [plain, given] = [{}, { tolerance: 1e-8 }].map((more) => cpSync(small, { ...options, rank: 4, ...more }));
    expect(plain.factors[0].data).toEqual(given.factors[0].data);
  });
});

describe('under a tight maxMemory', () => {
  // The partial results of a whole pass would be 40% of the data.
  const { tensor: x } = planted([100, 100, 100], 3);
  const options = { rank: 40, init: 'random', tolerance: 0, maxIterations: 6 };

  it.runIf(BACKENDS.includes('native')).each(['hals', 'auto'])(
    '%s takes its passes in slabs, and no copy of the data',
    (solver) => {
      const own = { ...options, solver, constraints: nonnegative, backend: 'native' };
      const [tight, free] = [0.2 * 8e6, Infinity].map((maxMemory) => cpSync(x, { ...own, maxMemory }).fit);
      expect(tight.plan).not.toMatch(/float32|compression/);
      expect(tight.relativeError / free.relativeError).toBeCloseTo(1, solver === 'hals' ? 9 : 1);
    },
  );
});
