import { describe, expect, it } from 'vitest';
import { clusters, TuckerModel, transformSync, tuckerSync } from '../../dist/index.js';
import { resolveRuntime } from '../../dist/kernels/backend.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { Random } from '../../dist/tensor/random.js';
import { Relaxation } from '../../dist/tucker/relaxation.js';
import { BACKENDS } from '../support/backends.js';
import { distance, listed, norm, thrownBy, total, violations } from '../support/naive.js';
import { eigenvalues, factorsOf, gram, misfitOf, times, transpose, unfold } from './naive.js';

const ORTHOGONAL = { nonnegative: true, orthonormal: true };

/** Clusters of uneven sizes, in no order. */
function planted(shape, ranks, noise, seed) {
  const random = new Random(seed);
  const labels = ranks.map(
    (rank, mode) =>
      rank && Array.from({ length: shape[mode] }, (_, i) => (i < 2 * rank ? i % rank : random.below(rank))),
  );
  const factors = labels.map((list, mode) => {
    if (!list) return null;
    const rows = list.map((label) =>
      Array.from({ length: ranks[mode] }, (_, r) => (r === label ? 0.5 + random.uniform() : 0)),
    );
    const lengths = transpose(rows).map(norm);
    return rows.map((row) => row.map((value, r) => value / lengths[r]));
  });
  const coreShape = ranks.map((rank, mode) => rank ?? shape[mode]);
  const core = {
    shape: coreShape,
    data: Array.from({ length: coreShape.reduce((a, b) => a * b) }, () => random.uniform() ** 2),
  };
  const { data } = new TuckerModel({ core, factors }).toTensor();
  const level = (noise * norm(data)) / Math.sqrt(data.length);
  return { x: { shape, data: data.map((value) => value + level * random.normal()) }, labels, factors };
}

/** The same partition gives the same list, whatever its clusters are called. */
const canonical = (labels) => Array.from(labels, (label) => labels.indexOf(label));

function expectRecovered(model, labels) {
  for (const [mode, list] of labels.entries()) {
    if (!list) continue;
    expect(canonical(clusters(model, mode))).toEqual(canonical(list));
    const factor = factorsOf(model)[mode];
    expect(violations({ ...ORTHOGONAL, maxNonzeros: { perRow: 1 } }, factor, 1e-14)).toEqual([]);
  }
}

const PROBLEMS = [
  { shape: [20, 16, 14], ranks: [4, 3, 3] },
  { shape: [24, 30], ranks: [3, null] },
  { shape: [18, 15], ranks: [3, 3] },
  { shape: [10, 5, 9, 8], ranks: [2, null, 3, 2] },
];

describe.each(BACKENDS)('orthogonal nonnegative Tucker on %s', (backend) => {
  describe.each(['ontd', 'auto'])('%s', (solver) => {
    it.each(PROBLEMS)('recovers the clusters of $shape at $ranks, clean and noisy', ({ shape, ranks }) => {
      for (const [seed, noise] of [0, 0, 0.02, 0.02].entries()) {
        const { x, labels } = planted(shape, ranks, noise, seed);
        const model = tuckerSync(x, { ranks, solver, constraints: ORTHOGONAL, backend });
        expectRecovered(model, labels);
        expect(model.fit.relativeError).toBeLessThan(1.05 * noise + 1e-7);
        expect(model.fit.stopReason).toBe('converged');
        expect(Math.min(...model.core.data)).toBeGreaterThanOrEqual(0);
      }
    });

    it('gives sparse input the same model', () => {
      const { x } = planted([12, 10, 6], [3, 2, null], 0.02, 1);
      const options = { ranks: [3, 2, null], solver, constraints: ORTHOGONAL, backend };
      const [dense, sparse] = [x, listed(x, 'zero')].map((input) => tuckerSync(input, options));
      expect(distance(dense.toTensor().data, sparse.toTensor().data)).toBeLessThan(1e-7);
      expect(sparse.fit.relativeError).toBeCloseTo(misfitOf(x, sparse).relativeError, 10);
    });

    it('leaves no cluster empty, even with more clusters than the data has', () => {
      for (const fill of [0, 1]) {
        const x = { shape: [6, 5], data: new Array(30).fill(fill) };
        const model = tuckerSync(x, { ranks: [4, 3], solver, constraints: ORTHOGONAL, backend });
        for (const factor of factorsOf(model)) expect(violations(ORTHOGONAL, factor)).toEqual([]);
        expect(model.fit.relativeError).toBeLessThan(1e-7);
      }
    });
  });

  it.each([0, 0.05])('finds a K that is feasible and no worse than the planted one, at noise %f', (noise) => {
    const [theta, length, rank] = [0.05, 14, 3];
    const { x, factors } = planted([length, 8, 7], [rank, 3, 3], noise, 5);
    const size = norm(x.data) / Math.sqrt(length);
    const unfolded = unfold(x, 0).map((row) => row.map((value) => value / size));
    const k = withKernels(resolveRuntime({ backend }), (kernels) => {
      const relaxation = new Relaxation(kernels, kernels.matrixOf(gram(transpose(unfolded)).flat(), length), rank, {
        theta,
      });
      for (let step = 0; step < 20000 && relaxation.residual > 1e-16; step++) relaxation.step();
      return unfold({ shape: [length, length], data: relaxation.k.data }, 0);
    });
    expect(total(k.map((row, i) => row[i]))).toBeCloseTo(rank, 10);
    expect(distance(k.flat(), transpose(k).flat())).toBeLessThan(1e-6);
    expect(Math.min(...k.flat(), ...eigenvalues(k))).toBeGreaterThan(-1e-6);
    expect(eigenvalues(k)[0]).toBeLessThan(1 + 1e-6);
    const objective = (a) =>
      distance(times(a, unfolded).flat(), unfolded.flat()) ** 2 / 2 + theta * total(a.flat().map(Math.abs));
    expect(objective(k)).toBeLessThanOrEqual(objective(gram(transpose(factors[0]))) + 1e-6);
  });

  it('clusters a mode that is too long for the relaxation, by reassignment alone', () => {
    const { x, labels } = planted([6000, 12], [4, null], 0.02, 2);
    const options = { ranks: [4, null], constraints: ORTHOGONAL, backend };
    expect(canonical(clusters(tuckerSync(x, options), 0))).toEqual(canonical(labels[0]));
    expect(thrownBy(() => tuckerSync(x, { ...options, solver: 'ontd' })).message).toMatch(/longer than 5000.*'auto'/);
  });

  it('clusters around missing entries, which ontd refuses', () => {
    const { x, labels } = planted([20, 16, 14], [3, 3, 2], 0.01, 3);
    const random = new Random(1);
    const options = { ranks: [3, 3, 2], constraints: ORTHOGONAL, backend };
    for (const share of [0.1, 0.4]) {
      const mask = { shape: x.shape, data: x.data.map(() => Number(random.uniform() > share)) };
      expectRecovered(tuckerSync(x, { ...options, mask }), labels);
      expect(thrownBy(() => tuckerSync(x, { ...options, mask, solver: 'ontd' })).message).toMatch(/missing.*'auto'/);
    }
  });

  it('puts a new slice in the cluster of its like', () => {
    const { x } = planted([12, 8, 7], [3, 2, 2], 0, 4);
    const model = tuckerSync(x, { ranks: [3, 2, 2], solver: 'ontd', backend });
    const slice = { shape: [8, 7], data: x.data.slice(56, 112).map((value) => 3 * value) };
    const expected = factorsOf(model)[0][1].map((value) => 3 * value);
    expect(distance(transformSync(model, slice, { mode: 0, backend }).data, expected)).toBeLessThan(1e-6);
  });
});

describe('clusters', () => {
  const model = new TuckerModel({
    core: [[1], [2]],
    factors: [
      [
        [0.1, -0.5],
        [0, 0],
        [2, 2],
      ],
      null,
    ],
  });

  it('takes the largest magnitude, and −1 for a row of zeros', () => {
    expect([...clusters(model, 0)]).toEqual([1, -1, 0]);
  });

  it('refuses an uncompressed mode, a mode out of range, and what is no model', () => {
    expect(thrownBy(() => clusters(model, 1)).message).toMatch(/uncompressed/);
    expect(thrownBy(() => clusters(model, 2)).message).toMatch(/from 0 to 1/);
    expect(thrownBy(() => clusters({}, 0)).message).toMatch(/TuckerModel/);
  });
});
