import { describe, expect, it } from 'vitest';
import { CpModel, cpSync, nmfSync } from '../../dist/index.js';
import { Random } from '../../dist/tensor/random.js';
import { named } from '../constraints/stacks.js';
import { BACKENDS } from '../support/backends.js';
import { listed, objectiveOf } from '../support/naive.js';

const beta = (value) => ({ type: 'beta', beta: value });
const HUBER = { type: 'huber', delta: 1 };
const DIVERGENCES = ['kl', beta(0), beta(1.5), beta(4)];
const LOSSES = [...DIVERGENCES, 'absolute', HUBER];
const nonnegative = { nonnegative: true };

const table = (rows, cols, at) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => at(i, j)));

function tensorOf(factors) {
  const { shape, data } = new CpModel({ factors }).toTensor();
  return { shape, data };
}

const W = (size) => table(20, 2, (i, r) => (i < 3 ? size : 1) * (1 + ((i * (r + 2) + r) % 5)));
const H = table(15, 2, (j, r) => 1 + ((j * (2 * r + 1) + 3 * r) % 7));

/** Factors of rank 3 whose first three rows are `sizes` times as large as the rest. */
function planted(shape, sizes, seed) {
  const random = new Random(seed, 1);
  return shape.map((rows, mode) => table(rows, 3, (i) => (0.05 + random.uniform()) * (i < 3 ? sizes[mode] : 1)));
}

const worstError = (x, model) =>
  Math.max(...model.toTensor().data.map((value, at) => Math.abs(value / x.data[at] - 1)));

describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(named(LOSSES))('%s', (_, loss) => {
    it.each([1e-6, 300, 1e6, 1e9])('meets every entry where three rows are %d times the rest', (size) => {
      const x = tensorOf([W(size), H]);
      const model = nmfSync(x, { rank: 2, loss, backend });
      expect(worstError(x, model)).toBeLessThan(1e-6);
      expect(model.fit.stopReason).toBe('converged');
    });

    it('meets a tensor that is uneven in two modes, also with gaps and with a fixed column', () => {
      const factors = planted([9, 8, 7], [1e3, 1, 1e6], 1);
      const x = tensorOf(factors);
      const gapped = { ...x, data: x.data.map((value, at) => (at % 11 ? value : Number.NaN)) };
      const options = { rank: 3, loss, backend, constraints: nonnegative, maxIterations: 400 };
      for (const input of [x, gapped, listed(gapped, 'missing')])
        expect(worstError(x, cpSync(input, options))).toBeLessThan(1e-4);
      const known = { ...nonnegative, fixedColumns: { 0: factors[0].map(([value]) => value) } };
      const constraints = [known, nonnegative, nonnegative];
      expect(worstError(x, cpSync(x, { ...options, constraints }))).toBeLessThan(1e-4);
    });

    it('goes on until the small rows of a start are right too', () => {
      const x = tensorOf([W(1e9), H]);
      const init = [W(1e9).map((row, i) => (i < 3 ? row : [2 * row[0], row[1] / 3])), H];
      const model = nmfSync(x, { rank: 2, loss, init, backend });
      expect(worstError(x, model)).toBeLessThan(1e-4);
      expect(model.fit.stopReason).toBe('converged');
    });
  });

  it('sees through outliers in large and small slices alike', () => {
    const [x, random] = [tensorOf(planted([14, 12, 10], [1, 1e6, 1], 2)), new Random(2, 2)];
    const spiked = { ...x, data: x.data.map((value) => (random.uniform() < 0.04 ? 8 * value : value)) };
    const model = cpSync(spiked, { rank: 3, loss: 'absolute', constraints: nonnegative, backend });
    expect(worstError(x, model)).toBeLessThan(1e-3);
  });

  it.each(['unimodal', 'an added norm'])(
    'sees through outliers as well where %s ties large rows to small ones',
    (tie) => {
      const bumps = table(
        20,
        3,
        (i, r) => (i >= 8 && i < 11 ? 1e6 : 1) * (0.1 + Math.exp(-((i - 8 - r) ** 2) / (8 + 20 * r))),
      );
      const factors = planted([20, 10, 9], [1e6, 1, 1], 1);
      const [x, random] = [tensorOf(tie === 'unimodal' ? factors.with(0, bumps) : factors), new Random(5, 5)];
      const spiked = { ...x, data: x.data.map((value) => (random.uniform() < 0.03 ? 4 * value : value)) };
      const own = tie === 'unimodal' ? [{ unimodal: true }, {}, {}] : [{}, { l1: 1e-6 }, {}];
      const constraints = own.map((stack) => ({ ...nonnegative, ...stack }));
      const [tied, free] = [constraints, nonnegative].map((stacks) =>
        worstError(x, cpSync(spiked, { rank: 3, loss: 'absolute', constraints: stacks, backend })),
      );
      expect(tied).toBeLessThan(2 * free + 1e-4);
    },
  );

  it.each([4, -3].flatMap((value) => [1e-90, 1e90].map((unit) => [value, unit])))(
    'fits at β = %d in units of %d',
    (value, unit) => {
      const x = tensorOf([W(1).map((row) => row.map((entry) => entry * unit)), H]);
      expect(worstError(x, nmfSync(x, { rank: 2, loss: beta(value), backend }))).toBeLessThan(1e-4);
    },
  );

  it.each([0, 0.5])('ends stationary at β = %d on entries that span six decades', (value) => {
    const x = table(12, 10, (i, j) => 10 ** (((3 * i + 5 * j + i * j) % 7) - 3));
    const options = { rank: 2, loss: beta(value), backend };
    const model = nmfSync(x, options);
    expect(model.fit.stopReason).toBe('converged');
    expect(model.fit.stationarity).toBeLessThan(1e-4);
    const further = nmfSync(x, { ...options, init: model, tolerance: 0, maxIterations: 200 });
    expect(further.fit.objective / model.fit.objective).toBeGreaterThan(0.9999);
  });

  it.each(named(DIVERGENCES))('%s leaves the zeros of a start', (_, loss) => {
    const x = { shape: [2, 2], data: [1, 2, 3, 4] };
    const column = (...values) => values.map((value) => [value]);
    const best = nmfSync(x, { rank: 1, loss, backend }).fit.objective;
    if (loss === 'kl') expect(best).toBeCloseTo(0.0402174, 6);
    for (const input of loss === 'kl' ? [x, listed(x, 'zero')] : [x]) {
      for (const init of [
        [column(1, 0), column(1, 1)],
        [column(0, 0), column(0, 1)],
      ])
        expect(nmfSync(input, { rank: 1, loss, init, backend }).fit.objective).toBeCloseTo(best, 6);
    }
  });

  describe('with one free mode', () => {
    const rowsOf = (x, fixed, loss, stack, options) =>
      cpSync(x, {
        rank: fixed[0].length,
        loss,
        constraints: [stack, { fixed }],
        backend,
        tolerance: 1e-13,
        ...options,
      });

    it('finds small rows beside large ones, and large beside small', () => {
      const atoms = [0.5, 0.3, 0.2, 0, 0.4, 0.1].map((value, j) => [value, [0, 0.1, 0.3, 0.6, 0.4, 0.7][j]]);
      const rows = [[3, 1], [1e6, 2e6], [100, 200], ...table(30, 2, (i, r) => 0.002 + 1e-5 * i * r)];
      for (const loss of LOSSES) {
        const found = rowsOf(tensorOf([rows, atoms]), atoms, loss, nonnegative).factors[0].data;
        for (const [at, value] of rows.flat().entries()) expect(found[at] / value).toBeCloseTo(1, 7);
      }
    });

    const stacks = [nonnegative, { l1: 0.1 }, { simplex: 'rows' }, { bounds: [0, 0.5], ridge: 0.1 }];
    it.each(named(['squared', ...LOSSES]))('%s gives a row what it gets alone', (_, loss) => {
      const random = new Random(3, 3);
      for (const [features, rank] of [
        [12, 4],
        [20, 34],
      ]) {
        const atoms = table(features, rank, () => random.uniform() ** 3 + 1e-3);
        const x = table(4, features, (i) => (0.1 + random.uniform()) * (i ? 1 : 1e7));
        for (const stack of stacks) {
          const batch = rowsOf(x, atoms, loss, stack);
          expect(batch.fit.stopReason).toBe('converged');
          const alone = rowsOf([x[2]], atoms, loss, stack).factors[0].data;
          for (const [r, value] of alone.entries()) expect(batch.factors[0].at(2, r)).toBeCloseTo(value, 8);
        }
      }
    });

    it.each(named(['squared', 'kl', 'absolute', { type: 'huber', delta: 0.05 }]))(
      '%s is not beaten by admm',
      (_, loss) => {
        const random = new Random(4, 4);
        const atoms = table(14, 5, () => random.uniform() ** 2);
        const x = { shape: [3, 14], data: table(3, 14, () => Math.floor(4 * random.uniform())).flat() };
        for (const stack of stacks) {
          const rival = rowsOf(x, atoms, loss, stack, { solver: 'admm', maxIterations: 400 }).fit.objective;
          for (const input of loss === 'kl' ? [x, listed(x, 'zero')] : [x]) {
            const own = objectiveOf(x, rowsOf(input, atoms, loss, stack), [stack], loss);
            expect(own / rival).toBeLessThan(1 + 1e-8);
            expect(own / rival).toBeGreaterThan(0.99);
          }
        }
      },
    );
  });
});
