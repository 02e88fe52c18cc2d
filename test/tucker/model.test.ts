import { describe, expect, it } from 'vitest';
import { randomTucker, TuckerModel } from '../../dist/index.js';
import { resolveRuntime } from '../../dist/kernels/backend.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { contractOthers, multiplyMode, outerOf } from '../../dist/kernels/modes.js';
import { BACKENDS } from '../support/backends.js';
import { distance, indicesOf, norm, normalRows, thrownBy } from '../support/naive.js';
import { entriesOf, factorsOf, times, transpose, unfold } from './naive.js';

const SHAPES = [
  { shape: [5, 4], ranks: [2, 3] },
  { shape: [5, 4, 3], ranks: [2, null, 3] },
  { shape: [3, 1, 4, 2, 3], ranks: [null, 1, 2, null, 2] },
  { shape: [3, 4], ranks: [null, null] },
];

describe('TuckerModel', () => {
  it.each(SHAPES)('evaluates $shape at $ranks as the Kronecker product does', ({ shape, ranks }) => {
    const { model } = randomTucker({ shape, ranks, nonnegative: false });
    const expected = entriesOf(model);
    const indices = [...indicesOf(shape)].map((index) => [...index]);
    expect(model).toMatchObject({ shape, ranks });
    expect(distance(model.toTensor().data, expected)).toBeLessThan(1e-13);
    expect(
      distance(
        indices.map((index) => model.at(...index)),
        expected,
      ),
    ).toBeLessThan(1e-13);
    const twice = model.predict(transpose([...indices.toReversed(), ...indices]));
    expect(distance(twice, [...expected.toReversed(), ...expected])).toBeLessThan(1e-13);
    expect(model.predict(shape.map(() => []))).toHaveLength(0);
  });

  it('normalizes to unit columns and descending slices, with the same entries', () => {
    const { model } = randomTucker({ shape: [6, 5, 4], ranks: [3, null, 2], nonnegative: false });
    const before = structuredClone({ ...model });
    const normal = model.normalize();
    expect(distance(entriesOf(normal), entriesOf(model))).toBeLessThan(1e-12);
    for (const mode of [0, 2]) {
      for (const column of transpose(factorsOf(normal)[mode])) {
        expect(norm(column)).toBeCloseTo(1, 14);
        expect(Math.max(...column)).toBeGreaterThan(-Math.min(...column));
      }
      const sizes = unfold(normal.core, mode).map(norm);
      expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
    }
    expect(structuredClone({ ...model })).toEqual(before);
  });

  it('gives labels to the factors, and those of an uncompressed mode to the core', () => {
    const labels = [
      { name: 'who', values: ['a', 'b'] },
      { name: 'when', values: [1, 2, 3] },
    ];
    const model = new TuckerModel({ core: [[1, 2, 3]], factors: [[[1], [2]], null], labels });
    expect(model.factors[0].labels[0]).toEqual(labels[0]);
    expect(model.core.labels[1]).toEqual(labels[1]);
    expect(model.toTensor().labels).toEqual(labels);
  });

  it.each([
    [{ core: [1, 2], factors: [null] }, /two or more modes/],
    [{ core: [[1, 2]], factors: [null] }, /a list of 2/],
    [{ core: [[1, 2]], factors: [null, [[1]]] }, /factors\[1\]: expected 2 columns/],
    [{ core: [[Number.NaN]], factors: [null, null] }, /finite/],
    [{ core: [[1]], factors: [null, null], weights: [1] }, /unknown option/],
  ])('refuses parts that do not fit (%#)', (parts, message) => {
    expect(thrownBy(() => new TuckerModel(parts)).message).toMatch(message);
  });
});

describe('randomTucker', () => {
  it('repeats, and adds the stated noise and gaps', () => {
    const options = { shape: [10, 9, 8], ranks: [3, 2, null], noise: 0.1, seed: 4 };
    const { tensor, model } = randomTucker(options);
    expect(randomTucker(options).tensor.data).toEqual(tensor.data);
    expect(distance(tensor.data, entriesOf(model)) / norm(entriesOf(model))).toBeCloseTo(0.1, 12);
    expect(randomTucker({ ...options, missing: 0.25 }).tensor.data.filter(Number.isNaN)).toHaveLength(180);
  });
});

describe.each(BACKENDS)('mode products on %s', (backend) => {
  const shapes = [
    [7, 3],
    [3, 2, 2],
    [70, 5, 3],
    [2, 35, 1000],
    [2, 1, 3, 2, 4],
  ];

  it.each(shapes.map((shape) => [shape]))(
    'agree with the unfoldings of %j',
    (shape) => {
      const data = normalRows(
        1,
        shape.reduce((a, b) => a * b),
        1,
      )[0];
      for (const [mode, length] of shape.entries()) {
        for (const rank of data.length > 1e4 ? [5, 9] : [1, 2, 5, 9, 33]) {
          withKernels(resolveRuntime({ backend }), (kernels) => {
            const x = { shape, values: kernels.matrixOf(data, 1) };
            const [a, unfolded] = [normalRows(rank, length, 2), unfold({ shape, data }, mode)];
            const expected = times(a, unfolded);
            const expectClose = (found, wanted) =>
              expect(distance(found, wanted.flat())).toBeLessThan(1e-13 * norm(wanted.flat()));
            const y = multiplyMode(kernels, x, mode, kernels.matrixOf(a.flat(), length), 'expand', kernels.workspace());
            const turned = kernels.matrixOf(transpose(a).flat(), rank);
            for (const { values } of [y, multiplyMode(kernels, x, mode, turned, 'project', kernels.workspace())])
              expectClose(unfold({ shape: y.shape, data: values.data }, mode).flat(), expected);
            expectClose(
              contractOthers(kernels, x, y, mode, kernels.matrix(length, rank)).data,
              times(unfolded, transpose(expected)),
            );
            const squares = distance(times(transpose(a), expected).flat(), unfolded.flat()) ** 2;
            expect(kernels.modeResidual(x.values, y.values, outerOf(shape, mode), turned) / squares).toBeCloseTo(1, 11);
          });
        }
      }
    },
    60000,
  );
});
