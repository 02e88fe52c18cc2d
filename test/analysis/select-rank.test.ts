import { describe, expect, it } from 'vitest';
import {
  CpModel,
  coreConsistency,
  factorMatchScore,
  randomCp,
  readTensor,
  selectRank,
  selectRankSync,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { listed, normalRows, relativeError, thrownBy } from '../support/naive.js';

const ranks = [1, 2, 3, 4, 5];
const planted = (options) => randomCp({ shape: [20, 15, 12], rank: 3, noise: 0.2, distribution: 'normal', ...options });
const nonnegative = { nonnegative: true };

function withNoise({ shape, data }, level) {
  const deviation = level * Math.sqrt(data.reduce((total, value) => total + value ** 2, 0) / data.length);
  const noise = normalRows(1, data.length, 7)[0];
  return { shape, data: data.map((value, at) => value + deviation * noise[at]) };
}

/** Four peaks, and a diagonal ridge like the scatter in fluorescence, which no few components describe. */
function peaksWithRidge() {
  const bell = (distance, width) => Math.exp(-((distance / width) ** 2));
  const peaks = (length) => Array.from({ length }, (_, i) => [1, 2, 3, 4].map((r) => bell(i / length - r / 5, 0.12)));
  const amounts = normalRows(12, 4, 3).map((row) => row.map(Math.abs));
  const { shape, data } = new CpModel({ factors: [amounts, peaks(30), peaks(20)] }).toTensor();
  const ridge = (at) => bell((Math.floor(at / 20) % 30) / 30 - (at % 20) / 20, 0.05);
  return withNoise({ shape, data: data.map((value, at) => value + 0.8 * ridge(at)) }, 0.02);
}

/** Counts from 1 to 5 with no structure, in a share of the entries. */
function scattered(shape, threshold, unlisted) {
  const [draws, sizes] = normalRows(
    2,
    shape.reduce((a, b) => a * b),
    4,
  );
  const rest = unlisted === 'zero' ? 0 : Number.NaN;
  const data = draws.map((draw, at) => (draw > threshold ? 1 + (Math.floor(1000 * Math.abs(sizes[at])) % 5) : rest));
  return listed({ shape, data }, unlisted);
}

describe.each(BACKENDS)('selectRank on %s', (backend) => {
  it.each([
    { shape: [50, 40] },
    { noise: 0 },
    { noise: 0.5 },
    { distribution: 'uniform', noise: 0.05 },
    { shape: [8, 7, 6, 9] },
    { missing: 0.6 },
  ])('finds the planted rank with %j', (options) => {
    expect(selectRankSync(planted(options).tensor, { ranks, backend, starts: 2 }).rank).toBe(3);
  });

  it('finds it in sparse data, and in a list of observed entries', () => {
    const { tensor } = planted({ shape: [30, 25, 20], noise: 0, sparsity: 0.6, distribution: 'exponential' });
    const noise = normalRows(1, tensor.data.length, 1)[0];
    const x = { shape: tensor.shape, data: tensor.data.map((value, at) => value * (1 + 0.1 * noise[at])) };
    expect(selectRankSync(listed(x, 'zero'), { ranks, backend, constraints: { nonnegative: true } }).rank).toBe(3);
    expect(selectRankSync(listed(planted({ missing: 0.7 }).tensor, 'missing'), { ranks, backend }).rank).toBe(3);
  });

  it('goes by the core consistency where the held-out error keeps falling, and says so', () => {
    const options = { ranks: [3, 4, 5, 6], constraints: nonnegative, backend, maxIterations: 100 };
    const { rank, reason, table } = selectRankSync(peaksWithRidge(), options);
    expect(table[3].heldOutError).toBeLessThan(0.95 * table[1].heldOutError);
    expect(rank).toBe(4);
    expect(reason).toMatch(/signs disagree.*favours rank 6.*core consistency is -/);
  });

  // The mean of 1 to 5 is 3, and the mean square 11. At density d, a constant leaves 1 − 9d/11 of the squares.
  it.each([
    ['zero', [40, 30, 20], 2, 0.023],
    ['zero', [60, 50], 0, 0.5],
    ['missing', [60, 50], 0, 1],
  ])('says that a model of noise predicts nothing (unlisted: %s, %j)', (unlisted, shape, threshold, density) => {
    const options = { ranks: [1, 2], backend, maxIterations: 30 };
    const { rank, reason, table } = selectRankSync(scattered(shape, threshold, unlisted), options);
    expect([rank, reason]).toEqual([1, expect.stringMatching(/predicts nothing/)]);
    expect(Math.abs(table[0].baselineError - Math.sqrt(1 - (9 * density) / 11))).toBeLessThan(0.02);
  });
});

describe('selectRank', () => {
  const { tensor: x, model: truth } = planted();
  const quick = { ranks: [4, 2, 3], starts: 2 };

  it('describes the model that it returns, and a held-out error at the noise level', () => {
    const { table, model } = selectRankSync(x, quick);
    expect(table.map(({ rank }) => rank)).toEqual([2, 3, 4]);
    expect(factorMatchScore(model, truth)).toBeGreaterThan(0.99);
    expect(table[1].relativeError).toBeCloseTo(relativeError(x, model), 10);
    expect(table[1].coreConsistency).toBeCloseTo(coreConsistency(x, model), 8);
    expect(table[1].agreement).toBeGreaterThan(0.999);
    expect(Math.abs(table[1].heldOutError - 0.2)).toBeLessThan(0.02);
    expect(table[2].relativeError).toBeLessThan(table[1].relativeError);
    expect(table[2].heldOutError).toBeGreaterThan(table[1].heldOutError);
  });

  it('cannot predict noise, so the hidden entries do not reach the fit', () => {
    const { rank, table } = selectRankSync(normalRows(30, 20, 5), { ranks: [1, 10], starts: 1 });
    expect(rank).toBe(1);
    expect(table[1].heldOutError).toBeGreaterThan(1);
    expect(table[1]).not.toHaveProperty('coreConsistency');
    expect(table[1]).not.toHaveProperty('agreement');
  });

  it('says when the ranks tried may be too low', () => {
    expect(selectRankSync(x, { ranks: [1, 2] })).toMatchObject({ rank: 2, reason: expect.stringMatching(/higher/) });
  });

  it('trusts a held-out error that turns over the core consistency of alike components', () => {
    const { tensor } = randomCp({ shape: [10, 8, 9, 7], rank: 4, noise: 0.1, seed: 3 });
    const { rank, reason, table } = selectRankSync(tensor, { ranks: [3, 4, 5], maxIterations: 200 });
    expect(table[1].coreConsistency).toBeLessThan(50);
    expect([rank, reason]).toEqual([4, expect.stringMatching(/signs disagree/)]);
  });

  it('ignores the core consistency above the length of a mode', () => {
    const { tensor } = planted({ shape: [2, 25, 20], rank: 5, noise: 0 });
    const { rank, reason, table } = selectRankSync(tensor, { ranks: [2, 4, 5], maxIterations: 200 });
    expect(table[2].coreConsistency).toBeCloseTo(40, 0);
    expect([rank, reason]).toEqual([5, expect.not.stringMatching(/consistency/)]);
  });

  it('has a stability for a matrix only where its factors cannot be rotated', () => {
    const { tensor } = planted({ shape: [50, 40], noise: 0.05, distribution: 'exponential', sparsity: 0.5 });
    const [free, held] = [{ ridge: 1e-6 }, nonnegative].map(
      (constraints) => selectRankSync(tensor, { ranks: [3, 6], constraints, maxIterations: 100 }).table,
    );
    expect(free[0]).not.toHaveProperty('stability');
    expect(held[0].stability).toBeGreaterThan(0.99);
    expect(held[1].stability).toBeLessThan(0.9);
  });

  it('says when the ranks tried may be too high', () => {
    const options = { ranks: [6, 7], constraints: nonnegative, maxIterations: 100 };
    expect(selectRankSync(peaksWithRidge(), options)).toMatchObject({
      rank: 6,
      reason: expect.stringMatching(/lower/),
    });
  });

  it('judges by a robust loss, which outliers do not sway', () => {
    const data = planted({ noise: 0.05 }).tensor.data.map((value, at) => (at % 37 ? value : 30));
    expect(selectRankSync({ shape: x.shape, data }, { ...quick, loss: 'absolute', maxIterations: 200 }).rank).toBe(3);
  });

  it('survives KL fits whose spare components lie on the hidden entries', () => {
    const { tensor } = randomCp({ shape: [80, 60], rank: 4, distribution: 'exponential', sparsity: 0.7 });
    const noise = normalRows(1, tensor.data.length, 2)[0];
    const data = tensor.data.map((mean, at) => Math.max(0, Math.round(3 * mean + Math.sqrt(3 * mean) * noise[at])));
    const counts = listed({ shape: tensor.shape, data }, 'zero');
    expect(selectRankSync(counts, { ranks: [3, 4, 5, 6], loss: 'kl' }).rank).toBe(4);
  });

  it('gives the same bits on a worker, at any thread count, and whatever a mask hides', async () => {
    const mask = { shape: x.shape, data: x.data.map((_, at) => at % 7) };
    const spoilt = { shape: x.shape, data: x.data.map((value, at) => (at % 7 ? value : 1e9)) };
    const here = selectRankSync(x, { ...quick, mask, threads: 1 });
    const there = await selectRank(spoilt, { ...quick, mask, threads: 2 });
    expect([there.table, there.model.factors]).toEqual([here.table, here.model.factors]);
  });

  it('rejects on an abort, with the ranks that were finished', async () => {
    const abortAt = (stop) => {
      const controller = new AbortController();
      const onIteration = ({ rank }) => rank === stop && controller.abort();
      return selectRank(x, { ranks, signal: controller.signal, onIteration }).catch((error) => error);
    };
    const [early, late] = [await abortAt(1), await abortAt(3)];
    expect([early.name, early.model, late.name]).toEqual(['AbortError', undefined, 'AbortError']);
    expect(late.model.table.map(({ rank }) => rank)).toEqual([1, 2]);
  });

  it.each([
    [{}, /^ranks: expected a list/],
    [{ ranks: [1, 2.5] }, /^ranks\[1\]: expected an integer/],
    [{ rank: 3 }, /did you mean "ranks"/],
    [{ ranks, init: truth }, /^init: expected the name of a start/],
  ])('refuses bad options (%#)', (options, message) => {
    expect(thrownBy(() => selectRankSync(x, options)).message).toMatch(message);
  });

  it.skipIf(!process.env.MULTIWAY_DATA).each([true, false])(
    'picks 3 amino acids (nonnegative: %s)',
    async (nonnegative) => {
      const amino = await readTensor(`${process.env.MULTIWAY_DATA}/data/claus.mat`);
      for (const tried of [ranks, [3, 4]])
        expect((await selectRank(amino, { ranks: tried, constraints: { nonnegative } })).rank).toBe(3);
    },
  );

  describe.skipIf(!process.env.MULTIWAY_DATA)('on real data whose held-out error never turns', () => {
    const read = (file, variable) => readTensor(`${process.env.MULTIWAY_DATA}/data/${file}`, { variable });

    it('picks the 4 compounds of the Dorrit fluorescence', async () => {
      const options = { ranks: [...ranks, 6], constraints: nonnegative };
      const { rank, reason } = await selectRank(await read('dorrit.mat', 'EEM'), options);
      expect([rank, reason]).toEqual([4, expect.stringMatching(/signs disagree.*core consistency/)]);
    });

    it('picks the 3 materials of the Samson scene by their stability', async () => {
      const data = (await read('samson_dataset.mat', 'Y')).data.filter((_, at) => at % 19 === 0);
      const options = { ranks: [2, 3, 5], constraints: nonnegative, maxIterations: 300 };
      const { rank, reason } = await selectRank({ shape: [156, 475], data }, options);
      expect([rank, reason]).toEqual([3, expect.stringMatching(/signs disagree.*stability/)]);
    });
  });
});
