// The stages that only data of some size gets: the sketched start, subspace iteration, compression and bands.
import { describe, expect, it } from 'vitest';
import { randomTucker, sparseTensor, tensor, tuckerSync } from '../../dist/index.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { Random } from '../../dist/tensor/random.js';
import { BACKENDS } from '../support/backends.js';
import { distance, norm, normalRows, violations } from '../support/naive.js';
import { gram, identity, times, transpose, unfold } from './naive.js';

const NONNEGATIVE = { nonnegative: true };
const [SHAPE, RANKS] = [
  [58, 52, 47],
  [4, 3, 5],
];
const planted = (options = {}) => randomTucker({ shape: SHAPE, ranks: RANKS, seed: 2, ...options });
const X = planted({ noise: 0.05, distribution: 'normal', nonnegative: true }).tensor;
const errorOf = (model, x = X) => distance(x.data, model.toTensor().data) / norm(x.data);

describe.each(BACKENDS)('large data on %s', (backend) => {
  const fit = (x, options) => tuckerSync(x, { ranks: RANKS, backend, ...options });

  it.each([[RANKS], [[3, 2, 3]], [[null, 3, 4]], [[2, 2, 9]]])('reaches the error of HOOI at ranks %j', (ranks) => {
    const [model, exact] = ['auto', 'hooi'].map((solver) => fit(X, { ranks, solver, tolerance: 1e-11 }));
    expect(model.fit.plan).toMatch(/sketched start.*subspace iteration/);
    expect(model.fit.relativeError).toBeCloseTo(errorOf(model), 10);
    expect(model.fit.relativeError).toBeCloseTo(exact.fit.relativeError, 8);
    expect(model.fit.stationarity).toBeLessThan(1e-5);
    for (const factor of model.factors.filter(Boolean))
      expect(violations({ orthonormal: true }, factor.toArray())).toEqual([]);
  });

  it.each([1e-95, 1, 1e95])('fits exact data of size %d exactly, at ranks above its own', (size) => {
    const x = tensor({ shape: SHAPE, data: planted().tensor.data.map((value) => value * size) });
    for (const ranks of [RANKS, [7, 6, 8]]) expect(fit(x, { ranks }).fit.relativeError).toBeLessThan(1e-9);
  });

  it('finds a component that lies in one entry', () => {
    const data = planted().tensor.data.slice();
    data[77_777] += 0.02 * norm(data);
    expect(fit(tensor({ shape: SHAPE, data }), { ranks: [5, 4, 6] }).fit.relativeError).toBeLessThan(1e-9);
  });

  it('reaches the error of HOOI on sparse data', () => {
    const listed = [...X.data.keys()].filter((at) => at % 17);
    const indices = [52 * 47, 47, 1].map((stride, m) => listed.map((at) => Math.floor(at / stride) % SHAPE[m]));
    const x = sparseTensor({ shape: SHAPE, indices, values: listed.map((at) => X.data[at]) });
    const [model, exact] = ['auto', 'hooi'].map((solver) => fit(x, { ranks: [2, 2, 2], solver, tolerance: 1e-9 }));
    expect(model.fit.plan).toMatch(/sparse data; HOOI by subspace iteration/);
    expect(model.fit.relativeError).toBeCloseTo(exact.fit.relativeError, 7);
  });

  it.each([
    [RANKS, NONNEGATIVE],
    [[null, 3, 5], NONNEGATIVE],
    [RANKS, [NONNEGATIVE, { simplex: 'columns' }, { orthonormal: true }]],
  ])('is not stopped short by compression at ranks %j under %j', (ranks, constraints) => {
    const model = fit(X, { ranks, constraints, tolerance: 1e-6 });
    expect(model.fit.plan).toMatch(/compression/);
    expect(model.fit.sweeps).toBeGreaterThan(model.fit.iterations);
    expect(model.fit.history.at(-1).relativeError).toBeCloseTo(errorOf(model), 9);
    // The planted model has the error of the noise.
    expect(errorOf(model)).toBeLessThan(0.05);
    const further = fit(X, { ranks, constraints, init: model, maxIterations: 20, tolerance: 0 });
    expect(further.fit.plan).not.toMatch(/compression/);
    expect(further.fit.objective).toBeGreaterThan(model.fit.objective * (1 - 1e-3));
  });

  it('gives the same bits on any number of threads', () => {
    for (const constraints of [null, NONNEGATIVE]) {
      const [one, three] = [1, 3].map((threads) => fit(X, { constraints, threads, maxIterations: 3 }));
      expect(three.core.data).toEqual(one.core.data);
    }
  });

  it.each([[[8, 8, 8]], [[null, 4, 3]]])('works band by band at ranks %j where maxMemory is short', (ranks) => {
    const x = randomTucker({ shape: [150, 60, 60], ranks: [8, 8, 8], noise: 0.05, distribution: 'normal' }).tensor;
    // WASM holds a copy of the data.
    const maxMemory = ((backend === 'wasm' ? 1 : 0) + 0.15) * x.data.byteLength;
    const [tight, free] = [{ maxMemory }, {}].map((limit) => fit(x, { ranks, tolerance: 1e-7, ...limit }));
    expect(tight.fit.relativeError).toBeCloseTo(errorOf(tight, x), 10);
    expect(tight.fit.relativeError).toBeCloseTo(free.fit.relativeError, 5);
    const given = { ranks, init: free, maxIterations: 0, maxMemory };
    expect(fit(x, given).fit.relativeError).toBeCloseTo(errorOf(free, x), 10);
  });
});

describe.each(BACKENDS)('the kernels of these stages on %s', (backend) => {
  const run = (work) => withKernels({ backend, threads: 2 }, work);
  const rowsOf = ({ data, rows, cols }) => tensor({ shape: [rows, cols], data }).toArray();
  const SHAPES = [
    [1, 40, 37],
    [5, 40, 8],
    [13, 40, 3],
    [37, 40, 1],
  ];

  it.each(SHAPES)('add each fibre of %d × %d × %d to one column of the sketch, with a sign', (outer, length, inner) => {
    // Fibre f is 0 but for f + 1 in row f, so that each row of the sketch shows what became of one fibre.
    const data = new Float64Array(outer * length * inner);
    for (let f = 0; f < outer * inner; f++) data[(Math.floor(f / inner) * length + f) * inner + (f % inner)] = f + 1;
    const rows = run((kernels) => {
      const sketch = kernels.matrix(length, 7).fill(9);
      kernels.sketchFibres(kernels.matrixOf(data, 1), outer, 3, sketch);
      return rowsOf(sketch).map((row) => row.filter(Boolean));
    });
    const expected = Array.from({ length }, (_, f) => (f < outer * inner ? [f + 1] : []));
    expect(rows.map((row) => row.map(Math.abs))).toEqual(expected);
    expect(new Set(rows.flat().map(Math.sign))).toEqual(new Set([-1, 1]));
  });

  it.each([...SHAPES, [30, 11, 19]])('form the covariance of %d × %d × %d', (...shape) => {
    const random = new Random(1);
    const data = Float64Array.from({ length: shape[0] * shape[1] * shape[2] }, () => random.normal());
    const found = run((kernels) => {
      const out = kernels.matrix(shape[1], shape[1]);
      kernels.modeGram(kernels.matrixOf(data, 1), shape[0], out);
      return out.data.slice();
    });
    expect(distance(found, gram(transpose(unfold({ shape, data }, 1))).flat())).toBeLessThan(1e-13 * norm(found));
  });

  it.each([1, 1e-5, 1e-9, 0])('find a basis of columns that are %d from dependent', (apart) => {
    const a = normalRows(30, 4, 1).map(([p, q, r, s]) => [p, 1e-3 * q, p + q + apart * r, s]);
    const basis = run((kernels) => {
      const matrix = kernels.matrixOf(a.flat(), 4);
      kernels.orthonormalBasis(matrix);
      return rowsOf(matrix);
    });
    expect(distance(gram(basis).flat(), identity(4).flat())).toBeLessThan(1e-13);
    expect(distance(times(basis, times(transpose(basis), a)).flat(), a.flat())).toBeLessThan(1e-9);
  });
});
