import type { CoreConstraints } from '../constraints/core.js';
import { checkCoreBeside } from '../constraints/core.js';
import { checkSolvable } from '../constraints/feasibility.js';
import type { ConstraintsInput, Stack } from '../constraints/keys.js';
import { checkFactorStacks, checkRanks, coreShapeOf, type Ranks } from '../model/tucker-constraints.js';
import { numbersOf, TuckerModel, type TuckerModelParts } from '../model/tucker-model.js';
import { FIT_KEYS, type FitOptions } from '../optimize/options.js';
import { checkChoice, checkKeys, checkNumber, checkPositive, isRecord, optional } from '../platform/check.js';
import { describe, invalid, MultiwayError } from '../platform/errors.js';
import type { DenseInput } from '../tensor/dense-input.js';
import { toMatrix } from '../tensor/input.js';
import { denseSize, formatShape, type Shape, sameShape } from '../tensor/shape.js';
import { blocksOf, isSparseNonnegative } from './blocks.js';
import type { RelaxationOptions } from './relaxation.js';
import { chooseMethod, TUCKER_SOLVERS, type TuckerSolver, withImpliedKeys } from './solvers/list.js';

const START_NAMES = ['auto', 'random', 'svd'] as const;
export type StartName = (typeof START_NAMES)[number];

export interface TuckerSolverOptions extends RelaxationOptions {
  /** `apg`: multiplies Xu's bounds (6) and (7); the τ of his Remark 1, and 1 by default. */
  readonly bound?: number;
}

export interface TuckerOptions extends FitOptions {
  /** One per mode; `null` leaves that mode uncompressed. */
  readonly ranks: Ranks;
  readonly constraints?: ConstraintsInput;
  /** Nonnegative by default when every factor is; `{ nonnegative: false }` frees its signs. */
  readonly core?: CoreConstraints | null;
  /** `'auto'` by default: the fastest route known. The others are published methods, run as published. */
  readonly solver?: TuckerSolver;
  readonly solverOptions?: TuckerSolverOptions;
  /** A kind of start, a list of factors with `null` for an uncompressed mode, or a model. */
  readonly init?: StartName | readonly (DenseInput | null)[] | TuckerModel | TuckerModelParts;
}

export const TUCKER_KEYS = ['ranks', 'constraints', 'core', 'solver', 'solverOptions', 'init', ...FIT_KEYS] as const;

export interface GivenStart {
  readonly core?: Float64Array;
  readonly factors: readonly (Float64Array | null)[];
}

/** The loop that runs: a published one, or the block descent of `auto`. */
export type Method = Exclude<TuckerSolver, 'auto'> | 'descent';

/** The Tucker options once checked, in a form that can be sent to a worker. */
export interface TuckerProblem {
  readonly ranks: Ranks;
  readonly stacks: readonly Stack[];
  readonly coreStack: Stack;
  readonly solver: TuckerSolver;
  readonly method: Method;
  readonly solverOptions: TuckerSolverOptions;
  readonly init: StartName | GivenStart;
}

const SOLVER_KEYS: Partial<Record<TuckerSolver, readonly string[]>> = {
  apg: ['bound'],
  ontd: ['theta', 'rho', 'gamma'],
};

function checkSolverOptions(input: unknown, solver: TuckerSolver): TuckerSolverOptions {
  const given = checkKeys(`solverOptions of '${solver}'`, input ?? {}, SOLVER_KEYS[solver] ?? []);
  const positive = (key: string) => optional(given[key], (value) => checkPositive(`solverOptions.${key}`, value));
  return {
    bound: positive('bound'),
    theta: optional(given.theta, (value) => checkNumber('solverOptions.theta', value, 0)),
    rho: positive('rho'),
    gamma: optional(positive('gamma'), (value) => checkNumber('solverOptions.gamma', value, 0, 1.618)),
  };
}

function checkGivenFactors(init: readonly unknown[], shape: Shape, ranks: Ranks): GivenStart {
  if (init.length !== shape.length)
    throw invalid('init', `a list of ${shape.length}, with a matrix or null per mode`, init, 'INVALID_SHAPE');
  const factors = ranks.map((rank, mode) => {
    const name = `init[${mode}]`;
    if (rank === null && init[mode] === null) return null;
    if (rank === null) throw invalid(name, 'null, as the mode is uncompressed', init[mode], 'INVALID_SHAPE');
    const factor = toMatrix(init[mode], name);
    if (sameShape(factor.shape, [shape[mode], rank])) return factor.data;
    throw invalid(name, `a matrix of shape [${shape[mode]}, ${rank}]`, factor.shape, 'INVALID_SHAPE');
  });
  return { factors };
}

function checkStart(init: unknown, shape: Shape, ranks: Ranks): StartName | GivenStart {
  if (init === undefined || typeof init === 'string') return checkChoice('init', init ?? 'auto', START_NAMES);
  if (Array.isArray(init)) return checkGivenFactors(init, shape, ranks);
  if (!isRecord(init) || !('core' in init))
    throw invalid('init', "one of 'auto', 'random', 'svd', a list of factors, or a Tucker model", init);
  const model = new TuckerModel({ core: init.core, factors: init.factors } as TuckerModelParts);
  if (sameShape(model.shape, shape) && model.ranks.every((rank, mode) => rank === ranks[mode])) return numbersOf(model);
  const [expected, received] = [{ shape, ranks }, model].map(
    (one) => `shape ${formatShape(one.shape)} at ranks ${describe(one.ranks)}`,
  );
  throw new MultiwayError('INVALID_SHAPE', `init: expected a model of ${expected}, received ${received}`);
}

/** Completes a problem whose parts are checked, or refuses it. */
export function tuckerProblem(stated: Omit<TuckerProblem, 'method'>, shape: Shape): TuckerProblem {
  denseSize(coreShapeOf(shape, stated.ranks));
  const blocks = blocksOf(stated, shape);
  for (const block of blocks) checkSolvable(block, block.size, true);
  if (stated.solverOptions.bound !== undefined && !isSparseNonnegative(blocks)) {
    const message = 'solverOptions.bound: it needs nonnegative factors and core, with no other key but l1';
    throw new MultiwayError('UNSUPPORTED', message);
  }
  return { ...stated, method: chooseMethod(stated.solver, blocks) };
}

export function checkTuckerProblem(options: Record<string, unknown>, shape: Shape): TuckerProblem {
  const ranks = checkRanks(options.ranks, shape);
  if (ranks.every((rank) => rank === null)) throw invalid('ranks', 'a number for at least one mode', options.ranks);
  const solver = checkChoice('solver', options.solver ?? 'auto', TUCKER_SOLVERS);
  const solverOptions = checkSolverOptions(options.solverOptions, solver);
  const stacks = withImpliedKeys(solver, checkFactorStacks(options.constraints, shape, ranks), ranks);
  const coreStack = checkCoreBeside(
    stacks.filter((_, mode) => ranks[mode] !== null),
    options.core,
    coreShapeOf(shape, ranks),
  );
  const init = checkStart(options.init, shape, ranks);
  return tuckerProblem({ ranks, stacks, coreStack, solver, solverOptions, init }, shape);
}
