import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CpModel, fromRecords, MultiwayError, randomCp, sparseTensor, tensor } from '../../dist/index.js';
import { columnsOf, distance, entriesOf, indicesOf, norm, normalRows, thrownBy } from '../support/naive.js';

const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 4 });

describe('tensor', () => {
  it('round-trips nested arrays of any shape, in row-major order', () => {
    const property = (shape) => {
      const indices = [...indicesOf(shape)];
      const x = tensor(tensor({ shape, data: [...indices.keys()] }).toArray());
      expect(x.shape).toEqual(shape);
      expect(indices.map((index) => x.at(...index))).toEqual([...indices.keys()]);
    };
    fc.assert(fc.property(shapes, property), { seed: 1 });
  });

  it('reads views, ml-matrices, big integers, booleans and null', () => {
    const data = new Float32Array([9, 1, 2, 3, 4, 5, 6]);
    expect(tensor({ shape: [3, 2], data, stride: [1, 3], offset: 1 }).toArray()).toEqual([
      [1, 4],
      [2, 5],
      [3, 6],
    ]);
    expect(tensor({ shape: [1, 3], data, stride: [0, -2], offset: 6 }).toArray()).toEqual([[6, 4, 2]]);
    expect(tensor({ rows: 2, columns: 2, get: (i, j) => 10 * i + j }).toArray()).toEqual([
      [0, 1],
      [10, 11],
    ]);
    expect(tensor({ shape: [1, 2], data: new BigInt64Array([5n, -6n]) }).toArray()).toEqual([[5, -6]]);
    expect(tensor([[true, null]]).toArray()).toEqual([[1, Number.NaN]]);
  });

  it('copies its input into shared memory, and keeps labels', () => {
    const data = new Float64Array([1, 2]);
    const x = tensor({ shape: [1, 2], data }, { labels: ['sample', { name: 'nm', values: [400, 410] }] });
    data[0] = 7;
    expect(x.at(0, 0)).toBe(1);
    expect(x.data.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(x.labels).toEqual([{ name: 'sample' }, { name: 'nm', values: [400, 410] }]);
  });

  it.each([
    [() => tensor([[1, 2], [3]]), 'INVALID_SHAPE', /at \[1\].*length 2/],
    [() => tensor([]), 'INVALID_SHAPE', /positive integers/],
    [() => tensor({ shape: [2, 2.5], data: [] }), 'INVALID_SHAPE', /2\.5/],
    [() => tensor({ shape: [2, 3], data: [1, 2] }), 'INVALID_SHAPE', /length 6.*received 2/],
    [() => tensor({ shape: [2, 2], data: [1, 2, 3], stride: [2, 1] }), 'INVALID_SHAPE', /view inside/],
    [() => tensor({ shape: [1e9, 1e9], data: [] }), 'LIMIT_EXCEEDED', /above the limit/],
    [() => tensor([[1, '2']]), 'INVALID_DATA', /\(0, 1\).*"2"/],
    [() => tensor([[1, -Infinity]]), 'INVALID_DATA', /\(0, 1\).*-Infinity/],
    [() => tensor('x'), 'INVALID_DATA', /nested arrays/],
    [() => tensor([[1]], { label: [] }), 'UNKNOWN_OPTION', /did you mean "labels"/],
    [() => tensor([[1]], { labels: [['a', 'b'], null] }), 'INVALID_SHAPE', /1 labels/],
    [() => tensor([[1]]).at(0, 1), 'INDEX_OUT_OF_RANGE', /mode 1/],
    [
      () => sparseTensor({ shape: [2, 2], indices: [[0], [2]], values: [1] }),
      'INDEX_OUT_OF_RANGE',
      /indices\[1\]\[0\].*2/,
    ],
    [() => sparseTensor({ shape: [2, 2], indices: [[0.5], [0]], values: [1] }), 'INDEX_OUT_OF_RANGE', /0\.5/],
    [() => sparseTensor({ shape: [2, 2], indices: [[0], [0, 1]], values: [1] }), 'INVALID_SHAPE', /length 1/],
    [() => sparseTensor({ shape: [2, 2], indices: [[0], [1]], values: [Infinity] }), 'INVALID_DATA', /\(0, 1\)/],
    [
      () =>
        sparseTensor({
          shape: [2, 2],
          indices: [
            [1, 1],
            [0, 0],
          ],
          values: [1, 2],
          unlisted: 'missing',
        }),
      'INVALID_DATA',
      /repeats.*\(1, 0\)/,
    ],
    [() => fromRecords([{ user: 'a' }], { modes: ['usr'] }), 'INVALID_DATA', /did you mean "user"/],
    [() => fromRecords([{ a: 1, v: '3' }], { modes: ['a'], value: 'v' }), 'INVALID_DATA', /rows\[0\]\.v/],
    [() => new CpModel({ factors: [[[1, 2]], [[1]]] }), 'INVALID_SHAPE', /2 columns/],
  ])('names bad input: %s', (make, code, message) => {
    const error = thrownBy(make);
    expect(error).toBeInstanceOf(MultiwayError);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe('sparseTensor', () => {
  it('sums repeats given in any order, also in long modes', () => {
    const entry = fc.tuple(fc.constantFrom(0, 1, 65_535, 65_536, 2e9), fc.nat(2), fc.integer({ min: -9, max: 9 }));
    const property = (entries) => {
      const x = sparseTensor({
        shape: [2e9 + 1, 3],
        indices: [0, 1].map((mode) => entries.map((e) => e[mode])),
        values: entries.map((e) => e[2]),
      });
      for (const [i, j] of [...entries, [7, 0]]) {
        expect(x.at(i, j)).toBe(entries.reduce((sum, e) => sum + (e[0] === i && e[1] === j ? e[2] : 0), 0));
      }
      expect(x.values).toHaveLength(new Set(entries.map(([i, j]) => `${i},${j}`)).size);
    };
    fc.assert(fc.property(fc.array(entry, { maxLength: 30 }), property), { seed: 1 });
  });
});

describe('fromRecords', () => {
  const rows = [
    { user: 'bo', day: 10, stars: 4 },
    { user: 'al', day: 9n, stars: 2 },
    { user: 'bo', day: 10, stars: 1 },
  ];
  const modes = ['user', 'day'];

  it('counts rows, and sorts the labels', () => {
    const x = fromRecords(rows, { modes });
    expect(x.labels).toEqual([
      { name: 'user', values: ['al', 'bo'] },
      { name: 'day', values: [9, 10] },
    ]);
    expect([x.at(0, 0), x.at(0, 1), x.at(1, 1)]).toEqual([1, 0, 2]);
  });

  it.each(Object.entries({ sum: 5, mean: 2.5, min: 1, max: 4, first: 4, last: 1, count: 2 }))(
    'aggregates by %s',
    (aggregate, expected) => {
      const x = fromRecords([...rows, { user: 'bo', day: 10, stars: null }], {
        modes,
        value: 'stars',
        unlisted: 'missing',
        aggregate,
      });
      expect([x.at(1, 1), x.at(0, 1)]).toEqual([expected, Number.NaN]);
    },
  );

  it('does not guess how repeated observations combine', () => {
    expect(() => fromRecords(rows, { modes, value: 'stars', unlisted: 'missing' })).toThrow(
      /rows\[2\] repeats \["bo", 10\]/,
    );
  });
});

describe('CpModel', () => {
  const model = new CpModel({
    factors: [4, 3, 5].map((rows, mode) => normalRows(rows, 3, mode)),
    weights: [0.1, -5, 2],
  });

  it('gives the same entries by at, predict and toTensor', () => {
    const indices = [...indicesOf(model.shape)];
    for (const entries of [
      indices.map((index) => model.at(...index)),
      model.predict(columnsOf(indices)),
      model.toTensor().data,
    ]) {
      expect(distance(entries, entriesOf(model))).toBeLessThan(1e-12);
    }
    expect(thrownBy(() => model.predict([[0], [3], [0]])).code).toBe('INDEX_OUT_OF_RANGE');
  });

  it('normalizes to one form, whatever the scale and signs', () => {
    const normal = model.normalize();
    expect(distance(entriesOf(normal), entriesOf(model))).toBeLessThan(1e-12);
    expect([...normal.weights]).toEqual([...normal.weights].map(Math.abs).sort((a, b) => b - a));
    for (const factor of normal.factors)
      expect(distance(columnsOf(factor.toArray()).map(norm), [1, 1, 1])).toBeLessThan(1e-14);
    const factors = model.factors.map(({ shape, data }, mode) => ({
      shape,
      data: data.map((value) => value * [-2, -0.5, 1][mode]),
    }));
    const other = new CpModel({ factors, weights: model.weights }).normalize();
    for (const mode of [0, 1, 2])
      expect(distance(other.factors[mode].data, normal.factors[mode].data)).toBeLessThan(1e-14);
  });
});

it('randomCp plants the noise, gaps and zeros that it is asked for', () => {
  const options = { shape: [200, 10, 10], rank: 5, sparsity: 0.5, seed: 4 };
  const { tensor: noisy, model } = randomCp({ ...options, noise: 0.1 });
  const clean = entriesOf(model);
  expect(distance(noisy.data, clean) / norm(clean)).toBeCloseTo(0.1, 12);
  expect(model.factors[0].data.filter((value) => value === 0).length / 1000).toBeCloseTo(0.5, 1);
  expect(randomCp({ ...options, missing: 0.25 }).tensor.data.filter(Number.isNaN)).toHaveLength(5000);
  expect(randomCp({ ...options, noise: 0.1 }).tensor).toEqual(noisy);
  expect(randomCp({ ...options, seed: 5 }).model).not.toEqual(model);
});
