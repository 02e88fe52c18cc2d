import { describe, expect, it } from 'vitest';
import { CpModel, cp, cpSync, factorMatchScore, randomCp } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import {
  columnsOf,
  distance,
  fromFactors,
  listed,
  norm,
  normalRows,
  objectiveOf,
  randomRows,
  relativeError,
  thrownBy,
  total,
  violations,
} from '../support/naive.js';
import { CONVEX_STACKS, HEURISTIC_STACKS, NONCONVEX_STACKS, named } from './stacks.js';

const { tensor: cube } = randomCp({ shape: [7, 6, 5], rank: 3, noise: 0.1 });
const { tensor: gappy } = randomCp({ shape: [7, 6, 5], rank: 3, noise: 0.1, missing: 0.3 });
const onSimplex = (rows) => rows.map((row) => row.map((value, r) => value / total(columnsOf(rows)[r])));

describe.each(BACKENDS)('on %s', (backend) => {
  it.each(named([...CONVEX_STACKS, ...NONCONVEX_STACKS, ...HEURISTIC_STACKS]))(
    '%s holds however the fit stops',
    (_, stack) => {
      for (const solver of ['auto', 'admm', 'apg', 'fbs']) {
        for (const x of [cube, gappy]) {
          const controller = new AbortController();
          const options = {
            rank: 3,
            constraints: [stack, null, stack.fixedColumns || stack.simplex ? null : stack],
            solver,
            backend,
          };
          const onIteration = ({ iteration }) => iteration === 2 && controller.abort();
          const aborted = thrownBy(() => cpSync(x, { ...options, onIteration, signal: controller.signal })).model;
          for (const model of [
            aborted,
            ...[0, 1, 8].map((maxIterations) => cpSync(x, { ...options, maxIterations })),
          ]) {
            for (const mode of [0, 2])
              expect(violations(options.constraints[mode] ?? {}, model.factors[mode].toArray()), solver).toEqual([]);
            expect(model.fit.objective / objectiveOf(x, model, options.constraints), solver).toBeCloseTo(1, 9);
          }
        }
      }
    },
  );

  it.each(named(CONVEX_STACKS))('%s has one optimum, which different methods agree on', (_, stack) => {
    const constraints = [stack, { fixed: randomRows(6, 3, 1) }, { fixed: randomRows(5, 3, 2) }];
    for (const x of [cube, gappy]) {
      const [first, ...others] = ['fbs', 'auto', 'admm'].map(
        (solver) => cpSync(x, { rank: 3, constraints, solver, backend, tolerance: 1e-13, maxIterations: 20_000 }).fit,
      );
      for (const { objective, stationarity } of others) {
        expect(objective / first.objective).toBeCloseTo(1, 6);
        expect(stationarity).toBeLessThan(1e-4);
      }
    }
  });

  it.each(['auto', 'admm', 'hals', 'apg', 'fbs'])('%s fits the weights where every mode is a simplex', (solver) => {
    const truth = new CpModel({
      factors: [9, 8, 7].map((rows, mode) => onSimplex(randomRows(rows, 3, mode, (random) => random.uniform() ** 3))),
      weights: [0.5, 0.3, 0.2],
    });
    const plain = { simplex: 'columns' };
    const variants = [
      [plain, false],
      [plain, true],
      [{ ...plain, bounds: [0, 0.9] }, false],
      [{ ...plain, bounds: [0, 0.9] }, true],
    ];
    for (const [constraints, simplexWeights] of variants) {
      const model = cpSync(truth.toTensor(), {
        rank: 3,
        constraints,
        simplexWeights,
        solver,
        backend,
        starts: 2,
        maxIterations: 3000,
        targetError: 1e-7,
      });
      expect(distance(model.weights, truth.weights)).toBeLessThan(1e-4);
      expect(model.factors.flatMap((factor) => violations(constraints, factor.toArray()))).toEqual([]);
      const early = cpSync(cube, { rank: 3, constraints, simplexWeights, solver, backend, maxIterations: 1 });
      expect(early.fit.relativeError).toBeCloseTo(relativeError(cube, early), 10);
      if (simplexWeights) expect(total(early.weights)).toBeCloseTo(1, 12);
    }
  });

  it('fits the weights where every mode is orthonormal', () => {
    const turn = (angle) => [
      [Math.cos(angle), -Math.sin(angle)],
      [Math.sin(angle), Math.cos(angle)],
      [0, 0],
    ];
    const x = fromFactors([0.3, 1, 2].map(turn), [-7, 2]);
    const model = cpSync(x, { rank: 2, constraints: { orthonormal: true }, backend });
    expect(distance(model.weights, [7, 2])).toBeLessThan(1e-8);
    expect(relativeError(x, model)).toBeLessThan(1e-8);
  });

  it.each([[[0]], [[1]], [[2]], [[0, 2]], [[1, 2]], [[0, 1, 2]]])('holds the modes %j fixed', (fixedModes) => {
    const factors = [7, 6, 5].map((rows, mode) => normalRows(rows, 2, mode));
    const x = fromFactors(factors);
    const constraints = factors.map((fixed, mode) => (fixedModes.includes(mode) ? { fixed } : null));
    for (const input of [x, listed(x, 'zero')]) {
      const model = cpSync(input, { rank: 2, constraints, backend });
      for (const mode of fixedModes) expect(model.factors[mode].toArray()).toEqual(factors[mode]);
      expect(model.fit.relativeError).toBeLessThan(1e-9);
    }
  });

  it.each(['auto', 'admm', 'hals', 'anqp', 'apg', 'mu', 'fbs'])(
    '%s bounds the modes by which a penalty could be dodged',
    (solver) => {
      const nonnegative = { nonnegative: true };
      const { factors, fit } = cpSync(cube, {
        rank: 3,
        constraints: [{ ...nonnegative, l1: 0.05 }, nonnegative, nonnegative],
        solver,
        backend,
      });
      expect(fit.warnings.map(({ code }) => code)).toEqual(['NORM_BOUND_ADDED', 'NORM_BOUND_ADDED']);
      for (const factor of factors.slice(1))
        expect(Math.max(...columnsOf(factor.toArray()).map(norm))).toBeCloseTo(1, 9);
      expect(fit.relativeError).toBeLessThan(0.15);
    },
  );

  it('takes an operator of the user, alone or in a stack', () => {
    const shrink = (value, by) => Math.sign(value) * Math.max(0, Math.abs(value) - by);
    const penalty = ({ data }) => 0.2 * total(data.map(Math.abs));
    const inPlace = { prox: ({ data }, step) => data.set(data.map((value) => shrink(value, 0.2 * step))), penalty };
    const returning = {
      prox: (factor, step) => factor.toArray().map((row) => row.map((value) => shrink(value, 0.2 * step))),
      penalty,
    };
    const fixed = [{ fixed: normalRows(6, 3, 1) }, { fixed: normalRows(5, 3, 2) }];
    const solve = (stack) =>
      cpSync(cube, { rank: 3, constraints: [stack, ...fixed], backend, tolerance: 1e-13 }).fit.objective;
    expect(solve({ custom: inPlace })).toBeCloseTo(solve({ l1: 0.2 }), 7);
    expect(solve({ custom: returning, nonnegative: true, smooth: 1 })).toBeCloseTo(
      solve({ l1: 0.2, nonnegative: true, smooth: 1 }),
      6,
    );
  });

  it.each(['anqp', 'hals'])('%s with l1 brings twice the true rank down to the true components', (solver) => {
    const { tensor: x, model: truth } = randomCp({ shape: [60, 40, 30], rank: 5, sparsity: 0.6, noise: 0.01, seed: 1 });
    const model = cpSync(x, { rank: 10, constraints: { nonnegative: true, l1: 0.2 }, solver, backend });
    expect(model.normalize().weights.filter((weight) => weight > 0)).toHaveLength(5);
    expect(
      factorMatchScore(
        truth,
        new CpModel({
          factors: model.normalize().factors.map((factor) => factor.toArray().map((row) => row.slice(0, 5))),
        }),
      ),
    ).toBeGreaterThan(0.99);
    expect(model.fit.warnings).toEqual([{ code: 'DEAD_COMPONENTS', message: expect.stringContaining('5 of 10') }]);
  });

  it('warns of components that grow while they cancel', () => {
    // This tensor has rank 3, and rank-2 tensors come arbitrarily close to it.
    const model = cpSync(
      [
        [
          [0, 1],
          [1, 0],
        ],
        [
          [1, 0],
          [0, 0],
        ],
      ],
      { rank: 2, backend },
    );
    expect(model.fit.warnings.map(({ code }) => code)).toEqual(['DEGENERATE_COMPONENTS']);
  });
});

describe('before the fit', () => {
  const x = randomCp({ shape: [10, 4], rank: 2 }).tensor;
  it.each([
    [{ simplex: 'columns', bounds: [0.5, 1] }, 'INFEASIBLE', /10 entries between 0.5 and 1 cannot sum to 1/],
    [{ simplex: 'rows', bounds: [0, 0.3] }, 'INFEASIBLE', /3 entries/],
    [{ nonnegative: true, bounds: [-2, -1] }, 'INFEASIBLE', /negative/],
    [{ bounds: [1, 2], maxNorm: 3 }, 'INFEASIBLE', /maxNorm 3/],
    [{ simplex: 'columns', maxNorm: 0.3 }, 'INFEASIBLE', /maxNorm/],
    [{ bounds: [1, 2], maxNonzeros: { perColumn: 2 } }, 'INFEASIBLE', /needs zeros/],
    [{ orthonormal: true, maxNorm: 0.5 }, 'INFEASIBLE', /norm 1/],
    [{ nonnegative: true, fixedColumns: { 0: -1 } }, 'INFEASIBLE', /fixed values break nonnegative/],
    [{ simplex: 'rows', fixedColumns: { 0: 0.7, 1: 0.7 } }, 'INFEASIBLE', /row 0/],
    [{ monotone: 'increasing', fixed: randomRows(10, 3, 0) }, 'INFEASIBLE', /monotone/],
    [{ orthonormal: true, nonnegative: true }, 'UNSUPPORTED', /ontd/],
    [{ unimodal: true, maxNonzeros: { perColumn: 2 } }, 'UNSUPPORTED', /maxNonzeros and unimodal/],
    [{ orthogonality: 1 }, 'UNSUPPORTED', /sparse-pca/],
  ])('%j is refused', (stack, code, message) => {
    const onIteration = () => expect.unreachable();
    expect(thrownBy(() => cpSync(x, { rank: 3, constraints: [stack, null], onIteration }))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  });

  it.each([
    ['als', { nonnegative: true }, /'als' cannot honour nonnegative.*'hals'/],
    ['hals', { smooth: 1 }, /smooth.*'admm'/],
    ['anqp', { l1: 1 }, /l1 without nonnegative/],
    ['mu', {}, /not nonnegative/],
  ])('%s refuses %j, and names a solver that can', (solver, constraints, message) => {
    expect(thrownBy(() => cpSync(x, { rank: 2, solver, constraints }))).toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(message),
    });
  });

  it('refuses an operator of the user on a worker', async () => {
    await expect(cp(x, { rank: 2, constraints: { custom: { prox() {} } } })).rejects.toThrow(/cpSync/);
  });
});
