import { describe, expect, it } from 'vitest';
import {
  cp,
  cpSync,
  factorMatchScore,
  fromRecords,
  learnDictionarySync,
  MultiwayError,
  nmf,
  nmfSync,
  randomCp,
  tensor,
  transform,
  transformSync,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import {
  columnsOf,
  distance,
  entriesOf,
  listed,
  norm,
  normalRows,
  objectiveOf,
  randomRows,
  relativeError,
  thrownBy,
} from '../support/naive.js';

const { tensor: x } = randomCp({ shape: [12, 10, 8], rank: 3, noise: 0.05 });
const nonnegative = { nonnegative: true };

describe.each(BACKENDS)('on %s', (backend) => {
  const fit = (options, data = x) => cpSync(data, { rank: 3, backend, ...options });

  it('reports the fit, and returns unit columns by descending weight', () => {
    const seen = [];
    const model = fit({ constraints: nonnegative, onIteration: (record) => seen.push(record) });
    expect(model.fit).toMatchObject({
      stopReason: 'converged',
      solver: 'auto',
      backend,
      warnings: [],
      iterations: seen.length,
      history: seen,
    });
    expect(seen.map(({ iteration }) => iteration)).toEqual(seen.map((_, i) => i + 1));
    expect(model.fit.objective).toBeCloseTo(objectiveOf(x, model, []), 10);
    expect(model.fit.stationarity).toBeLessThan(1e-5);
    expect(fit({ constraints: nonnegative, init: 'random', maxIterations: 1 }).fit.stationarity).toBeGreaterThan(1e-3);
    expect([...model.weights]).toEqual([...model.weights].sort((a, b) => b - a));
    for (const factor of model.factors)
      expect(distance(columnsOf(factor.toArray()).map(norm), [1, 1, 1])).toBeLessThan(1e-14);
  });

  it('stops for each reason', () => {
    expect(fit({ tolerance: 0, maxIterations: 300 }).fit).toMatchObject({
      stopReason: 'maxIterations',
      iterations: 300,
    });
    expect(fit({ maxSeconds: 0, starts: 5 }).fit).toMatchObject({ stopReason: 'maxSeconds', iterations: 1 });
    const { history, stopReason } = fit({ targetError: 0.06 }).fit;
    expect([stopReason, history.findIndex((record) => record.relativeError <= 0.06)]).toEqual([
      'targetError',
      history.length - 1,
    ]);
    const objectives = fit({ solver: 'als', tolerance: 1e-3 }).fit.history.map(({ objective }) => objective);
    const calm = objectives.slice(1).map((objective, i) => Math.abs(objectives[i] - objective) <= 1e-3 * objective);
    expect(calm.slice(-4)).toEqual([false, true, true, true]);
  });

  it('returns the best of several starts, which differ by seed', () => {
    const last = [];
    const model = fit({
      starts: 6,
      maxIterations: 2,
      onIteration: ({ start, objective }) => last.splice(start, 1, objective),
    });
    expect(new Set(last).size).toBe(6);
    expect(model.fit.objective).toBeCloseTo(Math.min(...last), 9);
    expect(fit({ seed: 1, maxIterations: 2 }).fit.objective).not.toBeCloseTo(last[0], 6);
  });

  it.each([[[9, 8]], [[9, 8, 7]], [[6, 5, 4, 5]], [[4, 3, 4, 3, 4]], [[3, 4, 3, 2, 3, 4]]])(
    'fits clean data of shape %j to rounding, dense and sparse',
    (shape) => {
      const { tensor: clean } = randomCp({ shape, rank: 2, sparsity: 0.3, seed: 2 });
      for (const input of [clean, listed(clean, 'zero')]) {
        const model = fit({ rank: 2, constraints: nonnegative, starts: 2 }, input);
        expect(relativeError(clean, model)).toBeLessThan(1e-11);
        expect(model.fit.relativeError).toBeLessThan(1e-11);
      }
    },
  );

  it.each([
    [[9, 8, 7], 'normal'],
    [[3, 40, 50], 'uniform'],
    [[6, 7, 4, 3], 'normal'],
  ])('the gevd start alone recovers clean factors of shape %j', (shape, distribution) => {
    const { tensor: clean, model: truth } = randomCp({ shape, rank: 5, distribution });
    for (const input of [clean, listed(clean, 'zero')]) {
      const model = fit(
        { rank: 5, init: 'gevd', maxIterations: 0, constraints: distribution === 'uniform' ? nonnegative : null },
        input,
      );
      expect(model.fit.relativeError).toBeLessThan(1e-7);
      expect(factorMatchScore(model, truth)).toBeGreaterThan(0.999999);
    }
  });

  it('the gevd start copes with complex eigenvalues', () => {
    const rotation = [
      [
        [1, 0],
        [0, 1],
      ],
      [
        [0, -1],
        [1, 0],
      ],
    ];
    expect(fit({ rank: 2, init: 'gevd', maxIterations: 5 }, rotation).fit.relativeError).toBeLessThan(0.71);
  });

  it('the svd start spans the leading singular vectors', () => {
    const { tensor: matrix } = randomCp({ shape: [300, 90], rank: 4, distribution: 'normal' });
    for (const input of [matrix, listed(matrix, 'zero')]) {
      const [start] = fit({ rank: 4, init: 'svd', maxIterations: 0 }, input).factors;
      expect(fit({ rank: 4, constraints: [{ fixed: start }, null] }, input).fit.relativeError).toBeLessThan(1e-10);
    }
  });

  it('fits data of the opposite sign where one mode is free', () => {
    const negated = { shape: x.shape, data: x.data.map((value) => -value) };
    for (const solver of ['auto', 'hals', 'admm']) {
      expect(fit({ solver, constraints: [nonnegative, nonnegative, null] }, negated).fit.relativeError).toBeLessThan(
        0.05,
      );
    }
  });

  it('treats every way of marking an entry missing alike', () => {
    const { shape, data } = randomCp({ shape: [8, 7, 6], rank: 2, sparsity: 0.3 }).tensor;
    const flags = { shape, data: data.map((_, at) => Number(at % 5 > 0)) };
    const gappy = { shape, data: data.map((value, at) => (flags.data[at] ? value : Number.NaN)) };
    const spoilt = { shape, data: data.map((value, at) => (flags.data[at] ? value : 1e9 * (at % 2))) };
    const init = shape.map((rows, mode) => randomRows(rows, 2, mode));
    const inputs = [[listed(gappy, 'missing')], [listed(gappy, 'zero')]];
    for (const input of [spoilt, listed(spoilt, 'zero'), listed(spoilt, 'missing')])
      inputs.push([input, flags], [input, listed(flags, 'zero')]);
    const options = { rank: 2, solver: 'als', init, maxIterations: 3 };
    const expected = fit(options, gappy);
    for (const [input, mask] of inputs) {
      const model = fit({ ...options, mask }, input);
      expect(distance(entriesOf(model), entriesOf(expected))).toBeLessThan(1e-9);
      expect(model.fit.relativeError).toBeCloseTo(expected.fit.relativeError, 9);
    }
  });

  it.each(['auto', 'als', 'admm', 'hals', 'anqp', 'apg', 'mu', 'fbs'])(
    '%s warns of a slice with no observation, and stays finite',
    (solver) => {
      const gappy = { shape: x.shape, data: x.data.map((value, at) => (at % 8 === 5 ? Number.NaN : value)) };
      for (const input of [gappy, listed(gappy, 'missing')]) {
        const model = fit({ solver, constraints: solver === 'als' ? null : nonnegative, maxIterations: 30 }, input);
        expect(model.fit.warnings.filter(({ code }) => code !== 'NOT_STATIONARY')).toEqual([
          { code: 'UNOBSERVED_SLICES', message: expect.stringMatching(/mode 2.*index 5/) },
        ]);
        expect(norm(entriesOf(model))).toBeLessThan(2 * norm(x.data));
      }
    },
  );

  it('solves long modes in blocks of rows, with the result of one block', () => {
    const { tensor: ratings } = randomCp({ shape: [700, 60], rank: 3, missing: 0.6 });
    const bias = randomRows(1, 700, 1)[0];
    const options = { rank: 40, solver: 'anqp', solverOptions: { proximal: 0 }, maxIterations: 1 };
    const constraints = (rows) => [
      { ...nonnegative, ridge: 1, fixedColumns: { 3: bias.slice(-rows) } },
      { fixed: randomRows(60, 40, 2) },
    ];
    const whole = fit({ ...options, constraints: constraints(700) }, ratings).factors[0].data;
    const tail = fit({ ...options, constraints: constraints(50) }, ratings.toArray().slice(-50)).factors[0].data;
    expect(distance(whole.slice(-tail.length), tail)).toBeLessThan(1e-9);
  });

  it('solves through the inversion lemma as it does without', () => {
    const [atoms, samples] = [normalRows(4, 9, 1), normalRows(6, 4, 2)];
    const solve = (data, fixed) =>
      fit(
        {
          rank: 9,
          solver: 'admm',
          init: [randomRows(6, 9, 3), fixed],
          maxIterations: 4,
          constraints: [{ l1: 0.1 }, { fixed }],
        },
        data,
      );
    const padded = solve(
      samples.map((row) => [...row, 0, 0, 0, 0, 0]),
      [...atoms, ...new Array(5).fill(new Array(9).fill(0))],
    );
    expect(distance(solve(samples, atoms).factors[0].data, padded.factors[0].data)).toBeLessThan(1e-10);
  });

  it('learns an overcomplete dictionary with sparse codes', () => {
    const { tensor: signals } = randomCp({ shape: [300, 8], rank: 12, sparsity: 0.8, distribution: 'normal' });
    const model = learnDictionarySync(signals, { atoms: 12, l1: 0.1, maxIterations: 5000, backend });
    expect(model.fit.stopReason).toBe('converged');
    expect(Math.max(...columnsOf(model.factors[1].toArray()).map(norm))).toBeCloseTo(1, 12);
    expect(model.factors[0].data.filter((code) => code !== 0).length / 300).toBeLessThan(3);
    expect(model.fit.objective).toBeCloseTo(objectiveOf(signals, model, [{ l1: 0.1 }]), 8);
    expect(model.fit.relativeError).toBeLessThan(0.15);
    const codes = transformSync(model, signals.toArray().slice(0, 20), { backend });
    expect(distance(codes.data, model.factors[0].data.slice(0, 240))).toBeLessThan(1e-2);
  });

  it('transforms new samples with missing entries, one or many', async () => {
    const { tensor: clean } = randomCp({ shape: [12, 7, 6], rank: 2 });
    const model = fit({ rank: 2, constraints: nonnegative }, clean);
    const samples = clean
      .toArray()
      .slice(3, 6)
      .map((slice) => slice.map((row, j) => row.with(j % 6, Number.NaN)));
    const rows = await transform(model, samples, { mode: 0, backend });
    expect(distance(rows.data, model.factors[0].data.slice(6, 12))).toBeLessThan(1e-8);
    expect(rows).toEqual(transformSync(model, samples, { mode: 0, backend }));
    expect(distance(transformSync(model, samples[1], { backend }).data, rows.data.slice(2, 4))).toBeLessThan(1e-8);
    expect(() => transformSync(model, samples, { mode: 1 })).toThrow(/expected 12×any×6/);
  });

  it('carries labels to the model, and matches new records by them', () => {
    const films = ['Up', 'Jaws', 'Big'];
    const rate = (user, taste, seen) => seen.map((film) => ({ user, film, stars: taste * (1 + films.indexOf(film)) }));
    const table = (rows) => fromRecords(rows, { modes: ['user', 'film'], value: 'stars', unlisted: 'missing' });
    const ratings = table([...rate('a', 1, films), ...rate('b', 2, films)]);
    const model = nmfSync(ratings, { rank: 1, backend });
    expect(model.labels).toEqual(ratings.labels);
    const scores = transformSync(model, table(rate('new', 3, ['Up'])), { backend });
    expect(scores.labels[0].values).toEqual(['new']);
    expect(scores.at(0, 0) / model.factors[0].at(0, 0)).toBeCloseTo(3, 8);
    expect(() => transformSync(model, table(rate('new', 3, ['Heat'])))).toThrow(/"Heat"/);
  });
});

it.each([
  [{ rank: 0 }, 'INVALID_OPTION', /rank.*received 0/],
  [{ rank: 2.5 }, 'INVALID_OPTION', /rank.*received 2.5/],
  [{ rank: undefined }, 'INVALID_OPTION', /rank.*received undefined/],
  [{ maxIteration: 3 }, 'UNKNOWN_OPTION', /"maxIteration".*"maxIterations"/],
  [{ tol: 1e-3 }, 'UNKNOWN_OPTION', /"tolerance"/],
  [{ constraints: { nonNegative: true } }, 'UNKNOWN_OPTION', /"nonnegative"/],
  [{ constraints: { l1: -1 } }, 'INVALID_OPTION', /constraints.l1/],
  [{ constraints: [null, null] }, 'INVALID_OPTION', /list of 3/],
  [{ constraints: [null, { fixed: [[1]] }, null] }, 'INVALID_SHAPE', /constraints\[1\].fixed.*\[10, 2\]/],
  [{ constraints: { fixedColumns: { 2: 1 } } }, 'INDEX_OUT_OF_RANGE', /fixedColumns/],
  [{ solver: 'sgd' }, 'INVALID_OPTION', /'hals'.*"sgd"/],
  [{ solver: 'mu', solverOptions: { rho: 1 } }, 'UNKNOWN_OPTION', /'mu'.*"rho"/],
  [{ loss: 'huber' }, 'INVALID_OPTION', /delta/],
  [{ init: [[[1, 1]], [[1, 1]], [[1, 1]]] }, 'INVALID_SHAPE', /init.*12×10×8/],
  [{ mask: [[1]] }, 'INVALID_SHAPE', /mask.*12×10×8/],
  [{ mask: { shape: x.shape, data: new Uint8Array(960) } }, 'INVALID_DATA', /no observed entry/],
  [{ simplexWeights: true }, 'INVALID_OPTION', /simplexWeights/],
  [{ threads: 0 }, 'INVALID_OPTION', /threads/],
  [{ backend: 'gpu' }, 'INVALID_OPTION', /backend/],
  [{ signal: true }, 'INVALID_OPTION', /AbortSignal/],
  [{ maxMemory: 1000 }, 'OUT_OF_MEMORY', /needs about [\d.]+ kB.*1 kB/],
])('names the bad option in %j', async (options, code, message) => {
  const expected = { code, message: expect.stringMatching(message) };
  expect(thrownBy(() => cpSync(x, { rank: 2, ...options }))).toMatchObject(expected);
  const error = await cp(x, { rank: 2, ...options }).catch((reason) => reason);
  expect(error).toBeInstanceOf(MultiwayError);
  expect(error).toMatchObject(expected);
});

it('names bad data', async () => {
  await expect(
    cp(
      [
        [1, 2],
        [Infinity, 3],
      ],
      { rank: 1 },
    ),
  ).rejects.toThrow(/\(1, 0\).*Infinity/);
  await expect(cp([1, 2], { rank: 1 })).rejects.toThrow(/two or more modes/);
  await expect(cp([[1e200]], { rank: 1 })).rejects.toThrow(/rescale/);
  await expect(cp(tensor([[1]]))).rejects.toThrow(/options: expected an object/);
  await expect(nmf(x, { rank: 1 })).rejects.toThrow(/matrix/);
});
