import { describe, expect, it } from 'vitest';
import { Factors } from '../../dist/data/factors.js';
import { sparseContraction } from '../../dist/data/mttkrp/fibre-tree.js';
import { LiveComponents } from '../../dist/data/mttkrp/live-components.js';
import { SliceLists } from '../../dist/data/mttkrp/slice-lists.js';
import { DenseProducts } from '../../dist/data/products.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { BACKENDS } from '../support/backends.js';
import { distance, fromFactors, listed, naiveMttkrp, norm, normalRows, randomRows, total } from '../support/naive.js';

const entryList = (kernels, x) => {
  const { indices, values } = listed(x, 'zero');
  return { indices: indices.map((list) => kernels.intsOf(list)), values: kernels.matrixOf(values, 1) };
};

const CONTRACTIONS = {
  'dimension tree': (kernels, x, factors) =>
    new DenseProducts(kernels, x.shape, kernels.matrixOf(x.data, 1)).contraction(factors, [...x.shape.keys()]),
  'fibre tree': (kernels, x, factors) => sparseContraction(entryList(kernels, x), factors),
  'slice lists': (kernels, x, factors) => new SliceLists(entryList(kernels, x), factors),
};

function randomTensor(shape, density = 1) {
  const [data] = randomRows(
    1,
    shape.reduce((a, b) => a * b),
    1,
    (random) => (random.uniform() < density ? random.normal() : 0),
  );
  return { shape, data };
}

describe.each(BACKENDS)('on %s', (backend) => {
  /** Sweeps as a fit does, changing each factor after its turn, so that a stale partial result would show. */
  function check(create, x, rank, sweeps = 2) {
    withKernels({ backend, threads: 2 }, (kernels) => {
      const rows = x.shape.map((length, mode) => normalRows(length, rank, mode));
      const factors = new Factors(kernels, x.shape, rank);
      for (const [mode, factor] of factors.matrices.entries()) factor.set(rows[mode].flat());
      const contraction = create(kernels, x, factors);
      for (let turn = 0; turn < sweeps * x.shape.length; turn++) {
        const mode = turn % x.shape.length;
        const out = kernels.matrix(x.shape[mode], rank).fill(Number.NaN);
        contraction.mttkrp(mode, out);
        const expected = naiveMttkrp(x, rows, mode);
        expect(distance(out.data, expected), `rank ${rank}, turn ${turn}`).toBeLessThan(1e-12 * norm(expected));
        rows[mode] = normalRows(x.shape[mode], rank, 100 + turn);
        factors.matrices[mode].set(rows[mode].flat());
        factors.changed(mode);
      }
    });
  }

  describe.each(Object.entries(CONTRACTIONS))('the MTTKRP by %s', (_, create) => {
    it.each([[[2, 3]], [[2, 3, 4, 5]], [[2, 1, 3, 2, 4]]])(
      'equals a naive loop for shape %j at ranks 1 to 70',
      (shape) => {
        for (let rank = 1; rank <= 70; rank++) check(create, randomTensor(shape), rank);
      },
    );

    it.each([
      [[41, 37, 35], 21],
      [[2, 150, 130], 5],
      [[130, 150, 2], 13],
      [[3, 9000], 3],
      [[5, 4, 6, 3, 4, 5], 9],
      [[1, 1, 1], 2],
    ])('equals a naive loop for shape %j at rank %i', (shape, rank) => check(create, randomTensor(shape), rank));

    it('equals a naive loop where fibres are long but far from full', () => {
      for (const rank of [3, 50]) check(create, randomTensor([60, 50, 40], 0.2), rank);
    });

    it('equals a naive loop where few entries are not zero', () => check(create, randomTensor([60, 50, 40], 0.02), 11));
  });

  it('leaves dead components out of the MTTKRP, and takes them back when they revive', () => {
    const [x, rank] = [randomTensor([9, 8, 7]), 14];
    withKernels({ backend, threads: 1 }, (kernels) => {
      const factors = new Factors(kernels, x.shape, rank);
      const ranks = [];
      const contraction = new LiveComponents(factors, (own) => {
        ranks.push(own.rank);
        return CONTRACTIONS['dimension tree'](kernels, x, own);
      });
      // A column that is zero in mode 0 alone, as the last one is, still has an MTTKRP there.
      for (const [step, dead] of [[], [1, 2, 5, 8], [1, 2, 3, 5, 8], [0, 2, 3, 4, 5, 6, 7, 8, 9], [4]].entries()) {
        const isZero = (mode, r) => (mode < 2 && dead.includes(r)) || (mode === 0 && r === rank - 1);
        const rows = x.shape.map((length, mode) =>
          normalRows(length, rank, 3 * step + mode).map((row) => row.map((value, r) => (isZero(mode, r) ? 0 : value))),
        );
        for (const [mode, factor] of factors.matrices.entries()) factor.set(rows[mode].flat());
        factors.changed();
        for (const [mode, length] of x.shape.entries()) {
          const out = kernels.matrix(length, rank).fill(Number.NaN);
          contraction.mttkrp(mode, out);
          expect(distance(out.data, naiveMttkrp(x, rows, mode))).toBeLessThan(1e-11);
        }
      }
      expect(ranks).toEqual([14, 10, 5]);
    });
  });

  it('gives the equations of a slice that holds nearly all the entries', () => {
    const [length, rank] = [20_000, 5];
    const rows = normalRows(length, rank, 1);
    const slices = rows.map((_, e) => (e % 1000 ? 1 : 2));
    withKernels({ backend, threads: 2 }, (kernels) => {
      const factors = new Factors(kernels, [3, length], rank);
      factors.matrices[1].set(rows.flat());
      const indices = [slices, [...rows.keys()]].map((list) => kernels.intsOf(list));
      const [grams, sums] = [3 * rank, 3].map((count) => kernels.matrix(count, rank).fill(Number.NaN));
      new SliceLists({ indices, values: kernels.matrix(length).fill(2) }, factors).grams(0, 0, grams, sums);
      const bySlice = [0, 1, 2].map((slice) => rows.filter((_, e) => slices[e] === slice));
      const perColumn = (term) => rows[0].flatMap((_, r) => term(r));
      const products = bySlice.flatMap((own) => perColumn((r) => perColumn((s) => total(own.map((a) => a[r] * a[s])))));
      expect(distance(grams.data, products)).toBeLessThan(1e-8);
      expect(
        distance(
          sums.data,
          bySlice.flatMap((own) => perColumn((r) => 2 * total(own.map((a) => a[r])))),
        ),
      ).toBeLessThan(1e-9);
    });
  });

  it.each([1, 40_000])('numbers fibres in order of appearance, with indices %i apart', (spacing) => {
    const coordinates = randomRows(5000, 3, 1, (random) => random.below(12) * spacing);
    const keys = coordinates.map(String);
    const distinct = [...new Set(keys)];
    withKernels({ backend, threads: 1 }, (kernels) => {
      const lists = [0, 1, 2].map((mode) => kernels.intsOf(coordinates.map((index) => index[mode])));
      const [fibres, firsts] = [keys, distinct].map(({ length }) => kernels.ints(length));
      expect(kernels.numberFibres(lists, fibres, firsts)).toBe(distinct.length);
      expect([...fibres.data]).toEqual(keys.map((key) => distinct.indexOf(key)));
      expect([...firsts.data]).toEqual(distinct.map((key) => keys.indexOf(key)));
      expect(kernels.numberFibres(lists, fibres, firsts.range(0, 100))).toBe(101);
    });
  });

  it.each([
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ])('multiplies at every size, with transposes %s and %s', (transposeA, transposeB) => {
    const sizes = [
      [1, 1, 1],
      [7, 3, 5],
      [25, 700, 19],
      [600, 9, 131],
      [520, 140, 260],
      [30, 3000, 40],
      [515, 530, 101],
      [2101, 37, 3],
      [403, 270, 29],
    ];
    for (const [m, k, n] of sizes) {
      const [left, right] = [normalRows(m, k, 1), normalRows(n, k, 2)];
      const flip = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
      const expected = left.flatMap((a) => right.map((b) => a.reduce((sum, value, p) => sum + value * b[p], 0)));
      withKernels({ backend, threads: 2 }, (kernels) => {
        const matrixOf = (rows) => kernels.matrixOf(rows.flat(), rows[0].length);
        const out = kernels.matrix(m, n).fill(Number.NaN);
        kernels.multiply(
          matrixOf(transposeA ? flip(left) : left),
          transposeA,
          matrixOf(transposeB ? right : flip(right)),
          transposeB,
          out,
        );
        expect(distance(out.data, expected)).toBeLessThan(1e-12 * norm(expected));
      });
    }
  });

  it.each([
    [[3, 500], 4],
    [[50, 7, 9], 17],
    [[2, 3, 300, 2], 1],
  ])('evaluates a model of shape %j at rank %i', (shape, rank) => {
    const rows = shape.map((length, mode) => normalRows(length, rank, mode));
    const expected = fromFactors(rows);
    withKernels({ backend, threads: 2 }, (kernels) => {
      const factors = rows.map((factor) => kernels.matrixOf(factor.flat(), rank));
      const [dense, atEntries] = [0, 1].map(() => kernels.matrix(expected.data.length));
      kernels.reconstruct(factors, dense);
      const { indices } = entryList(kernels, expected);
      kernels.predictEntries(indices, factors, atEntries);
      for (const out of [dense, atEntries])
        expect(distance(out.data, expected.data)).toBeLessThan(1e-13 * norm(expected.data));

      const shifted = kernels.matrixOf(
        expected.data.map((value, at) => (at % 2 ? value + 3 : Number.NaN)),
        1,
      );
      expect(kernels.denseResidual(shifted, factors)).toBeCloseTo((9 * expected.data.length) / 2, 7);
      const allButLast = indices.map((list) => list.range(0, list.size - 1));
      expect(kernels.unlistedSquares(allButLast, factors) / expected.data.at(-1) ** 2).toBeCloseTo(1, 12);
    });
  });
});
