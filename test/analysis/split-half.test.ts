import { describe, expect, it } from 'vitest';
import { cpSync, randomCp, splitHalf, splitHalfSync, tensor } from '../../dist/index.js';
import { indicesOf, listed, thrownBy } from '../support/naive.js';

const shape = [14, 21, 12];
const { tensor: x } = randomCp({ shape, rank: 3, noise: 0.2, missing: 0.1, distribution: 'normal' });

describe('splitHalf', () => {
  it('finds the planted components in both halves, and not a fourth', () => {
    expect(splitHalfSync(x, { rank: 3, mode: 1 }).score).toBeGreaterThan(0.99);
    const { matches } = splitHalfSync(x, { rank: 4, mode: 1 });
    expect(matches.filter(({ score }) => score > 0.95).length).toBeLessThan(4);
    expect(matches.map(({ partner }) => partner).sort()).toEqual([0, 1, 2, 3]);
  });

  it.each([0, 1, 2])('fits exactly the slices of each half along mode %i, dense or listed', (mode) => {
    const half = [9, 0, 4, 5, 11];
    const labels = shape.map((length) => Array.from({ length }, (_, i) => `s${i}`));
    const data = x.data.filter(
      (
        (all) => (_, at) =>
          half.includes(all[at][mode])
      )([...indicesOf(shape)]),
    );
    const part = { shape: shape.with(mode, half.length), data };
    const options = { rank: 3, maxIterations: 5 };
    const dense = splitHalfSync(tensor({ shape, data: x.data, labels }), { ...options, mode, half });
    expect(dense.models[0].weights).toEqual(cpSync(part, options).weights);
    expect(dense.models[0].labels[mode].values).toEqual(['s0', 's4', 's5', 's9', 's11']);
    expect(dense.halves.flat().sort((a, b) => a - b)).toEqual([...Array(shape[mode]).keys()]);
    const sparse = splitHalfSync(listed(x, 'missing'), { ...options, mode, half });
    expect(sparse.models[0].weights).toEqual(cpSync(listed(part, 'missing'), options).weights);
  });

  it('gives the same bits on a worker, and other halves for another seed', async () => {
    const [here, there] = [splitHalfSync(x, { rank: 3 }), await splitHalf(x, { rank: 3 })];
    expect([there.score, there.halves, there.models[1].factors]).toEqual([
      here.score,
      here.halves,
      here.models[1].factors,
    ]);
    expect(splitHalfSync(x, { rank: 1, seed: 1 }).halves).not.toEqual(here.halves);
  });

  it('can be aborted', async () => {
    const controller = new AbortController();
    const run = splitHalf(x, { rank: 3, signal: controller.signal, onIteration: () => controller.abort() });
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
  });

  it.each([[[]], [[0, 0]], [[14]], [[...Array(14).keys()]], ['odd']])('refuses the half %j', (half) => {
    expect(thrownBy(() => splitHalfSync(x, { rank: 2, half })).message).toMatch(/^half: expected some but not all/);
  });
});
