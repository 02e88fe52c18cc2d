import { describe, expect, it } from 'vitest';
import { CpModel, cpSync, randomCp, splitHalf, splitHalfSync, tensor } from '../../dist/index.js';
import { indicesOf, listed, thrownBy } from '../support/naive.js';

const shape = [14, 21, 12];
const { tensor: x, model: truth } = randomCp({ shape, rank: 3, noise: 0.2, missing: 0.1, distribution: 'normal' });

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

  describe.each([0, 1])('with values for the whole of mode %i', (mode) => {
    const half = [0, 3, 4, 9, 11, 12];
    const options = { rank: 3, mode, half, maxIterations: 3 };
    const rowsOf = ({ shape: [rows, cols], data }) =>
      Array.from({ length: rows }, (_, i) => [...data.subarray(i * cols, (i + 1) * cols)]);
    const factors = truth.factors.map(rowsOf);
    const pick = (list, kept) => kept.map((index) => list[index]);
    const onMode = (stack) => shape.map((_, m) => (m === mode ? stack : null));

    it.each(['model', 'factors'])('starts each half from its own rows of the %s', (form) => {
      const { models, halves } = splitHalfSync(x, { ...options, init: form === 'model' ? truth : factors });
      for (const [side, kept] of halves.entries()) {
        const all = [...indicesOf(shape)];
        const data = x.data.filter((_, at) => kept.includes(all[at][mode]));
        const own = factors.with(mode, pick(factors[mode], kept));
        const init = form === 'model' ? new CpModel({ factors: own, weights: truth.weights }) : own;
        const alone = cpSync({ shape: shape.with(mode, kept.length), data }, { rank: 3, maxIterations: 3, init });
        expect(models[side].weights).toEqual(alone.weights);
      }
    });

    it('finds the rows of a start by their labels', () => {
      const labels = shape.map((length) => Array.from({ length }, (_, i) => `s${i}`));
      const flip = (lists) => lists.with(mode, lists[mode].toReversed());
      const [plain, flipped] = [
        new CpModel({ factors, labels }),
        new CpModel({ factors: flip(factors), labels: flip(labels) }),
      ].map((init) => splitHalfSync(tensor({ shape, data: x.data, labels }), { ...options, init }).models[1].weights);
      expect(flipped).toEqual(plain);
    });

    it('gives each half its rows of a fixed factor, and of fixed columns', async () => {
      const whole = await splitHalf(x, { ...options, constraints: onMode({ fixed: factors[mode] }) });
      const column = Float64Array.from(factors[mode], (row) => row[1]);
      const some = splitHalfSync(x, { ...options, constraints: onMode({ fixedColumns: { 0: 1, 2: column } }) });
      for (const [side, kept] of whole.halves.entries()) {
        expect(rowsOf(whole.models[side].factors[mode])).toEqual(pick(factors[mode], kept));
        const known = rowsOf(some.models[side].factors[mode]).map((row) => [row[0], row[2]]);
        expect(known).toEqual(kept.map((index) => [1, column[index]]));
      }
    });
  });

  it('takes values that have the shape of a half as they are', () => {
    const { model: init } = randomCp({ shape: shape.with(0, 7), rank: 3 });
    const constraints = [{ fixed: init.factors[0] }, null, null];
    const { models } = splitHalfSync(x, { rank: 3, init, constraints, maxIterations: 2 });
    for (const model of models) expect(model.factors[0].data).toEqual(init.factors[0].data);
  });

  it('cuts a column that is fixed in every mode only in the one that is split', () => {
    const column = [1, 2, 3, 4, 5, 6];
    const { tensor: square } = randomCp({ shape: [6, 6], rank: 2 });
    const options = { rank: 2, half: [1, 4], constraints: { fixedColumns: { 0: column } }, maxIterations: 2 };
    const { factors } = splitHalfSync(square, options).models[0];
    expect(factors.map(({ data }) => [...data].filter((_, at) => at % 2 === 0))).toEqual([[2, 5], column]);
  });

  it('refuses a start that fits neither the whole nor a half', () => {
    const { model: init } = randomCp({ shape: shape.with(0, 9), rank: 3 });
    expect(thrownBy(() => splitHalfSync(x, { rank: 3, init })).code).toBe('INVALID_SHAPE');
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
