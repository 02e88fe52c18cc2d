import { describe, expect, it } from 'vitest';
import { randomTucker, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, listed, norm, randomRows, violations } from '../support/naive.js';
import { algorithm1, entriesOf, factorsOf, gram, objectiveOf, transpose } from './naive.js';

const ITERATIONS = 60;

function problem(shape, ranks, missing = 0) {
  const { data } = randomTucker({ shape, ranks, sparsity: 0.3, noise: 0.1, missing, seed: 3 }).tensor;
  const largest = Math.max(...data.filter((value) => !Number.isNaN(value)).map(Math.abs));
  const coreShape = ranks.map((rank, mode) => rank ?? shape[mode]);
  const core = {
    shape: coreShape,
    data: randomRows(
      1,
      coreShape.reduce((a, b) => a * b),
      9,
    )[0],
  };
  const factors = ranks.map((rank, mode) => rank && randomRows(shape[mode], rank, mode + 1));
  return { x: { shape, data: data.map((value) => value / largest) }, start: { core, factors } };
}

const on = (l1) => ({ nonnegative: true, l1 });
const bounded = { nonnegative: true, bound: 1 };
const all = [on(0.01), on(0.02), on(0.005), on(0.01)];
const SETTINGS = {
  'every λ above 0': { blocks: all },
  'only a sparse core, and so bounded factors': { blocks: [bounded, bounded, bounded, on(0.02)] },
  'only sparse factors, and so a bounded core': { blocks: [on(0.1), on(0.1), bounded, bounded] },
  'no penalty': { blocks: [bounded, bounded, bounded, bounded] },
  'a signed core': { blocks: [on(0.01), on(0.01), on(0.01), { nonnegative: false, l1: 0.01 }] },
  'one nonnegative mode': { blocks: [{}, { nonnegative: true }, {}, {}] },
  'missing entries': { blocks: all, missing: 0.2 },
  'sparse input': { blocks: all, layout: 'zero' },
  'sparse input with missing entries': { blocks: all, missing: 0.2, layout: 'zero' },
  'listed entries': { blocks: all, missing: 0.5, layout: 'missing' },
  'an uncompressed mode': { blocks: all.with(1, {}), ranks: [2, null, 2] },
  'an uncompressed mode of listed entries': {
    blocks: all.with(0, {}),
    ranks: [null, 2, 2],
    missing: 0.4,
    layout: 'missing',
  },
  'a matrix': { blocks: all.slice(1), shape: [9, 7], ranks: [3, 2] },
  'order 4': { blocks: [...all, on(0.01)], shape: [4, 3, 3, 4], ranks: [2, 2, 1, 2] },
};

// The naive version is slow, so both backends are held to one run of it.
const naiveRuns = {};

describe.each(BACKENDS)('apg on %s', (backend) => {
  let redone = 0;

  it.each(Object.entries(SETTINGS))('follows Algorithm 1 with %s', (name, setting) => {
    const { blocks, shape = [6, 5, 4], ranks = [3, 2, 2], missing, layout } = setting;
    const { x, start } = problem(shape, ranks, missing);
    naiveRuns[name] ??= algorithm1(x, start, blocks, ITERATIONS);
    const expected = naiveRuns[name];
    redone += expected.redone;
    const stacks = blocks.map(({ l1, nonnegative }) => ({ l1, nonnegative }));
    const model = tuckerSync(layout ? listed(x, layout) : x, {
      ranks,
      solver: 'apg',
      constraints: stacks.slice(0, -1),
      core: stacks.at(-1),
      init: start,
      maxIterations: ITERATIONS,
      tolerance: 0,
      backend,
    });
    const objectives = model.fit.history.map(({ objective }) => objective);
    expect(objectives).toHaveLength(ITERATIONS);
    for (const [k, objective] of objectives.entries()) {
      expect(Math.abs(objective / expected.objectives[k] - 1)).toBeLessThan(1e-9);
      expect(objective).toBeLessThanOrEqual(objectives[k - 1] ?? Infinity);
    }
    expect(distance(entriesOf(model), expected.entries) / norm(expected.entries)).toBeLessThan(1e-9);
  });

  it('met the redo step in those runs', () => {
    expect(redone).toBeGreaterThan(0);
  });

  it('fills the gaps of a large dense tensor in place, as it does those of a list', () => {
    const { x, start } = problem([20, 18, 16], [3, 2, 2], 0.2);
    const options = {
      ranks: [3, 2, 2],
      solver: 'apg',
      constraints: on(0.01),
      core: on(0.01),
      init: start,
      maxIterations: 30,
      backend,
    };
    const [dense, list] = [x, listed(x, 'missing')].map((input) => tuckerSync(input, options).toTensor().data);
    expect(distance(dense, list) / norm(list)).toBeLessThan(1e-9);
  });

  it('lifts bounds that no penalty needs, where they cut off the optimum', () => {
    // The best rank-one fit has an entry of 1.17, and leaves the smaller singular value.
    const { fit } = tuckerSync(
      [
        [1, 1],
        [1, 0],
      ],
      { ranks: [1, 1], solver: 'apg', constraints: { nonnegative: true }, backend },
    );
    expect(fit.relativeError).toBeCloseTo((Math.sqrt(5) - 1) / 2 / Math.sqrt(3), 7);
  });

  it('lets a rank exceed the product of the others', () => {
    const x = randomTucker({ shape: [5, 5, 60], ranks: [2, 2, 10], sparsity: 0.5 }).tensor;
    const { fit } = tuckerSync(x, { ranks: [2, 2, 10], solver: 'apg', constraints: { nonnegative: true }, backend });
    expect(fit.relativeError).toBeLessThan(2e-3);
  });
});

describe.each(BACKENDS)('sparse-pca on %s', (backend) => {
  const columns = [
    [0.6, -0.8, 0, 0, 0, 0],
    [0, 0, 0.48, 0.6, -0.64, 0],
  ];
  const factor = columns[0].map((_, i) => columns.map((column) => column[i]));
  const planted = {
    shape: [6, 6, 6],
    factors: [0, 1, 2].map(() => ({ toArray: () => factor })),
    core: { data: [3, 0, 0, 0, 0, 0, 0, 2] },
  };
  const noise = randomRows(1, 216, 4, (random) => 1e-3 * random.normal())[0];
  const x = { shape: planted.shape, data: entriesOf(planted).map((value, at) => value + noise[at]) };
  const options = { ranks: [2, 2, 2], constraints: { l1: 0.05, orthogonality: 0.1 }, core: { l1: 0.05 }, backend };

  it.each(['sparse-pca', 'auto'])('finds the planted zeros as %s, with an objective that never rises', (solver) => {
    const model = tuckerSync(x, { ...options, solver, tolerance: 1e-13 });
    for (const found of factorsOf(model)) {
      const patterns = transpose(found).map((column) => column.map(Boolean));
      expect(new Set(patterns)).toEqual(new Set(columns.map((column) => column.map(Boolean))));
      expect(violations({ maxNorm: 1 }, found)).toEqual([]);
    }
    expect(model.core.data.filter(Boolean)).toHaveLength(2);
    const { history, objective, stationarity } = model.fit;
    for (const [k, record] of history.slice(1).entries())
      expect(record.objective).toBeLessThan(history[k].objective + 1e-13);
    expect(objective).toBeCloseTo(objectiveOf(x, model), 10);
    expect(stationarity).toBeLessThan(1e-5);
  });

  it('trades fit for orthogonality as μ grows, and is stationary for the stated penalty', () => {
    const { tensor, model: truth } = randomTucker({ shape: [7, 6, 5], ranks: [2, 2, 2], noise: 0.05 });
    const overlaps = [0.001, 1].map((orthogonality) => {
      const constraints = [{ orthogonality, maxNorm: 10 }, { fixed: truth.factors[1] }, { fixed: truth.factors[2] }];
      const model = tuckerSync(tensor, {
        ranks: [2, 2, 2],
        solver: 'sparse-pca',
        constraints,
        core: { fixed: truth.core },
        tolerance: 1e-14,
        maxIterations: 20000,
        backend,
      });
      expect(model.fit.stationarity).toBeLessThan(1e-5);
      return Math.abs(gram(factorsOf(model)[0])[0][1]);
    });
    expect(overlaps[1]).toBeLessThan(overlaps[0] / 5);
  });
});
