// Badly scaled or nearly dependent problems, and corners where two features meet.
import { describe, expect, it } from 'vitest';
import { CpModel, cp, cpSync, randomCp, transformSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { columnsOf, distance, fromFactors, randomRows } from '../support/naive.js';

const nonnegative = { nonnegative: true };
const { tensor: x, model: planted } = randomCp({ shape: [12, 30, 20], rank: 3, noise: 0.01 });

describe.each(BACKENDS)('on %s', (backend) => {
  it('keeps a fixed factor in its order, and its signs, where the weights are fitted', () => {
    const A = [
      [0.7, 0.1],
      [0.2, 0.1],
      [0.1, 0.8],
    ];
    const B = [
      [0.5, 0.25],
      [0.5, 0.25],
      [0, 0.5],
    ];
    const simplex = { simplex: 'columns' };
    const model = cpSync(fromFactors([A, B, A], [0.2, 0.8]), {
      rank: 2,
      constraints: [simplex, { ...simplex, fixed: B }, simplex],
      backend,
    });
    expect(model.factors[1].toArray()).toEqual(B);
    expect(distance(model.weights, [0.2, 0.8])).toBeLessThan(1e-6);
    const constraints = {
      orthonormal: true,
      fixed: [
        [1, 0],
        [0, 1],
      ],
    };
    expect([
      ...cpSync(
        [
          [1, 0],
          [0, -3],
        ],
        { rank: 2, constraints, backend },
      ).weights,
    ]).toEqual([1, -3]);
  });

  it.each([
    { bounds: [0, 1], l1: 1e-6 },
    { ...nonnegative, maxNorm: 1, l1: 1e-6 },
    { ...nonnegative, smooth: 1e-9, fixedColumns: { 0: columnsOf(planted.factors[1].toArray())[0] } },
  ])('adds no norm limit that keeps the model from the data (%#)', (stack) => {
    const { fit } = cpSync(x, { rank: 3, constraints: [nonnegative, stack, nonnegative], backend, maxIterations: 200 });
    expect(fit.relativeError).toBeLessThan(0.011);
    expect(fit.warnings.map(({ code }) => code)).toEqual(['NORM_BOUND_ADDED', 'NORM_BOUND_ADDED']);
  });

  it('keeps a given start under an added norm limit', () => {
    const options = {
      rank: 1,
      init: [
        [[1], [2]],
        [[3], [4]],
      ],
      maxIterations: 0,
      constraints: [{ l1: 0.01 }, null],
      backend,
    };
    expect(
      cpSync(
        [
          [1, 2],
          [3, 4],
        ],
        options,
      ).at(1, 1),
    ).toBeCloseTo(8, 12);
  });

  it('transforms a mode with an added norm limit alike for any number of slices', () => {
    const constraints = [nonnegative, { ...nonnegative, l1: 0.3, ridge: 0.01 }, nonnegative];
    const model = cpSync(x, { rank: 3, constraints, backend, tolerance: 1e-14 });
    const rows = transformSync(model, x, { backend }).data;
    expect(distance(rows, model.factors[0].data)).toBeLessThan(1e-5);
    const larger = x.toArray().map((slice) => slice.map((row) => row.map((value) => 5 * value)));
    for (const count of [11, 12]) {
      expect(
        distance(
          transformSync(model, larger.slice(0, count), { backend }).data,
          rows.map((value) => 5 * value),
        ),
      ).toBeLessThan(1e-6);
    }
  });

  it.each([nonnegative, { bounds: [0, 0.4] }, { simplex: 'rows' }])(
    'unmixes overlapping peaks under %j, with and without gaps',
    (stack) => {
      const peaks = Array.from({ length: 40 }, (_, i) =>
        [0, 1, 2, 3, 4].map((j) => Math.exp(-(((i - 18 - 2 * j) / 8) ** 2))),
      );
      const amounts = [
        [0.1, 0.3, 0.2, 0.15, 0.25],
        [0, 0.4, 0, 0.4, 0.2],
      ];
      const model = new CpModel({ factors: [amounts, peaks], constraints: [stack, null] });
      const { shape, data } = model.toTensor();
      for (const input of [data, data.with(0, Number.NaN)]) {
        expect(
          distance(transformSync(model, { shape, data: input }, { backend, mask: null }).data, amounts.flat()),
        ).toBeLessThan(1e-6);
      }
    },
  );

  it.each(['auto', 'admm'])('%s does not stop while the dual of the loss is still moving', (solver) => {
    const constraints = [{ bounds: [0, 3] }, { fixed: [[1], [1], [1]] }];
    expect(cpSync([[0, 59, 0]], { rank: 1, loss: 'absolute', constraints, solver, backend }).fit.objective).toBeCloseTo(
      59,
      5,
    );
  });

  it.each([{ smooth: 1e-12 }, { ...nonnegative, smooth: 1e-12 }, { monotone: 'increasing' }])(
    'solves %j beside columns of very different scale',
    (stack) => {
      const fixed = randomRows(8, 3, 1).map(([a, b, c]) => [a, b / 1e3, c * 1e3]);
      const truth = [1, 2, 3, 4, 5].map((step) => [step, step * 1e3, step / 1e3]);
      const { shape, data } = fromFactors([truth, fixed]);
      for (const input of [data, data.with(3, Number.NaN)]) {
        expect(
          cpSync({ shape, data: input }, { rank: 3, constraints: [stack, { fixed }], backend }).fit.relativeError,
        ).toBeLessThan(1e-6);
      }
    },
  );

  it('fits counts with many zeros by admm, and says so where a loss is infinite', () => {
    const counts = Array.from({ length: 12 }, (_, i) =>
      Array.from({ length: 10 }, (_, j) => ((7 * i + 3 * j * j + i * j) % 11 > 7 ? 1 + ((i + j) % 5) : 0)),
    );
    for (const rank of [2, 3])
      expect(cpSync(counts, { rank, loss: 'kl', solver: 'admm', backend }).fit.objective).toBeLessThan(150);
    const { fit } = cpSync([[1, 1]], {
      rank: 1,
      loss: 'kl',
      constraints: [null, { fixed: [[1], [0]] }],
      backend,
      maxIterations: 3,
    });
    expect([fit.objective, fit.warnings[0].code]).toEqual([Infinity, 'INFINITE_LOSS']);
  });

  it.each(['auto', 'gevd'])('does not start from twin components with init %s', (init) => {
    // Every pencil of this tensor has a double eigenvalue.
    const defective = [
      [
        [0, 1],
        [1, 0],
      ],
      [
        [1, 0],
        [0, 0],
      ],
    ];
    for (const seed of [0, 1, 2, 3]) {
      expect(cpSync(defective, { rank: 2, init, seed, backend }).fit.relativeError).toBeLessThan(1e-3);
    }
  });

  it('starts beside a fixed column in any units', () => {
    const constraints = [{ fixedColumns: { 0: 1 } }, null, null];
    for (const unit of [1, 1e-12, 1e12]) {
      const scaled = { shape: x.shape, data: x.data.map((value) => value * unit) };
      expect(cpSync(scaled, { rank: 4, constraints, backend }).fit.relativeError).toBeLessThan(0.01);
    }
  });
});

it('reads its options at the call, however long the data takes to copy', async () => {
  const constraints = { ridge: 1 };
  const fitting = cp(
    { shape: [200, 200, 200], data: new Float32Array(8e6) },
    { rank: 1, constraints, maxIterations: 0 },
  );
  constraints.ridge = 2;
  expect((await fitting).constraints[0]).toEqual({ ridge: 1 });
});
