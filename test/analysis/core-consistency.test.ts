import { afterEach, describe, expect, it, vi } from 'vitest';
import { CpModel, coreConsistency, cpSync, randomCp, readTensor, sparseTensor } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { indicesOf, listed, normalRows, thrownBy, total } from '../support/naive.js';
import { leastSquares } from './oracle.js';

/** Solves for the core with the whole Kronecker product written out. */
function naive({ shape, data }, model) {
  const { factors, weights, rank } = model.normalize();
  const cells = [...indicesOf(shape.map(() => rank))];
  const observed = Array.from(indicesOf(shape), (index, at) => ({ index, value: data[at] })).filter(
    ({ value }) => !Number.isNaN(value),
  );
  const row = ({ index }) =>
    cells.map((cell) => cell.reduce((term, r, mode) => term * factors[mode].at(index[mode], r), weights[cell[0]]));
  const core = leastSquares(
    observed.map(row),
    observed.map(({ value }) => value),
  );
  return 100 * (1 - total(cells.map((cell, at) => (core[at] - Number(new Set(cell).size === 1)) ** 2)) / rank);
}

afterEach(() => vi.unstubAllEnvs());

describe.each(BACKENDS)('coreConsistency on %s', (backend) => {
  const shapes = [
    [12, 9],
    [7, 9, 8],
    [5, 4, 6, 5],
  ];

  it.each(shapes.flatMap((shape) => [0, 0.2, 0.6].map((missing) => ({ shape, missing }))))(
    'is the least-squares answer for $shape with $missing missing, in every layout',
    ({ shape, missing }) => {
      vi.stubEnv('MULTIWAY_BACKEND', backend);
      const { tensor, model } = randomCp({ shape, rank: 3, noise: 0.5, missing, distribution: 'normal' });
      const x = { shape, data: Array.from(tensor.data, (value) => (Math.abs(value) < 0.2 ? 0 : value)) };
      const expected = naive(x, model);
      expect(expected).toBeLessThan(99.9);
      for (const input of [x, listed(x, 'zero'), listed(x, 'missing')])
        expect(coreConsistency(input, model)).toBeCloseTo(expected, 6);
    },
  );

  it('is 100 for an exact model, whatever its weights, and loses a dead component’s share', () => {
    vi.stubEnv('MULTIWAY_BACKEND', backend);
    const factors = [40, 30, 20].map((rows) => normalRows(rows, 4, rows));
    const model = new CpModel({ factors, weights: [1e4, -2, 1, 1e-4] });
    expect(coreConsistency(model.toTensor(), model)).toBeCloseTo(100, 8);
    expect(coreConsistency(listed(model.toTensor(), 'zero'), model)).toBeCloseTo(100, 8);
    const dead = new CpModel({ factors, weights: [3, 2, 1, 0] });
    expect(coreConsistency(dead.toTensor(), dead)).toBeCloseTo(75, 8);
  });
});

describe('coreConsistency', () => {
  it('keeps a tensor of 10¹⁵ entries sparse', () => {
    const places = [7, 99_999];
    const x = sparseTensor({ shape: [1e5, 1e5, 1e5], indices: [places, places, places], values: [2, 6] });
    const data = new Float64Array(2e5);
    data[places[0] * 2] = data[places[1] * 2 + 1] = 1;
    const model = new CpModel({ factors: Array(3).fill({ shape: [1e5, 2], data }), weights: [2, 4] });
    expect(coreConsistency(x, model)).toBeCloseTo(100 * (1 - 0.5 ** 2 / 2), 10);
  });

  it('refuses data of another shape', () => {
    const { model } = randomCp({ shape: [4, 3], rank: 2 });
    expect(thrownBy(() => coreConsistency([[1, 2]], model)).message).toMatch(/4×3, received \[1, 2\]/);
  });

  it.skipIf(!process.env.MULTIWAY_DATA)('finds three amino acids, and not four', async () => {
    const x = await readTensor(`${process.env.MULTIWAY_DATA}/data/claus.mat`);
    const at = (rank) => coreConsistency(x, cpSync(x, { rank, constraints: { nonnegative: true } }));
    expect(at(3)).toBeCloseTo(99.8, 1);
    expect(at(4)).toBeLessThan(0);
  });
});
