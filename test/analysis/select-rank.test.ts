import { describe, expect, it } from 'vitest';
import {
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
});
