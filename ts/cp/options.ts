import type { ConstraintsInput, Stack } from '../constraints/keys.js';
import type { Scaling } from '../constraints/scaling.js';
import { planScaling } from '../constraints/scaling.js';
import { checkStacks, isWhollyFixed, without } from '../constraints/stack.js';
import type { LossOption } from '../losses/list.js';
import { checkLoss, lossName, lossOf } from '../losses/list.js';
import { type CpModel, type CpNumbers, checkFactors, checkWeights } from '../model/cp-model.js';
import { FIT_KEYS, type FitOptions } from '../optimize/options.js';
import type { CpSolverOptions } from '../optimize/updates/update.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkKeys,
  checkNumber,
  checkPositive,
  isRecord,
  optional,
} from '../platform/check.js';
import { invalid, MultiwayError } from '../platform/errors.js';
import type { DenseInput } from '../tensor/dense-input.js';
import type { Tensor } from '../tensor/input.js';
import { formatShape, LIMITS, type Shape, sameShape } from '../tensor/shape.js';
import { CP_SOLVERS, type CpSolver, METHODS } from './solvers/list.js';

const START_NAMES = ['auto', 'random', 'svd', 'gevd'] as const;
export type StartName = (typeof START_NAMES)[number];

export interface CpOptions extends FitOptions {
  readonly rank: number;
  readonly constraints?: ConstraintsInput;
  readonly loss?: LossOption;
  /** `'auto'` by default: the fastest route known. The others are published methods, run as published. */
  readonly solver?: CpSolver;
  readonly solverOptions?: CpSolverOptions;
  /** A kind of start, a list of factors, or a model. */
  readonly init?: StartName | readonly DenseInput[] | CpModel;
  /** Makes the weights sum to 1, where every mode has `simplex: 'columns'` or `orthonormal`. */
  readonly simplexWeights?: boolean;
}

export const CP_KEYS = [
  'rank',
  'constraints',
  'loss',
  'solver',
  'solverOptions',
  'init',
  'simplexWeights',
  ...FIT_KEYS,
] as const;

/** The CP options once checked, in a form that can be sent to a worker. */
export interface CpProblem {
  readonly rank: number;
  readonly plan: Scaling;
  /** The modes that are not fixed, in the order of their updates. */
  readonly updated: readonly number[];
  readonly loss: LossOption;
  readonly solver: CpSolver;
  readonly solverOptions: CpSolverOptions;
  readonly init: StartName | CpNumbers;
}

function checkSolverOptions(input: unknown, solver: CpSolver): CpSolverOptions {
  const given = checkKeys(
    `solverOptions of '${solver}'`,
    input ?? {},
    solver === 'auto' ? [] : METHODS[solver].options,
  );
  const step = optional(given.step, (value) => checkPositive('solverOptions.step', value));
  return {
    proximal: optional(given.proximal, (value) => checkNumber('solverOptions.proximal', value, 0)),
    maxInnerIterations: optional(given.maxInnerIterations, (value) =>
      checkInteger('solverOptions.maxInnerIterations', value, 1, 1e6),
    ),
    rho: optional(given.rho, (value) => checkPositive('solverOptions.rho', value)),
    step: optional(step, (value) => checkNumber('solverOptions.step', value, 0, 1.9)),
  };
}

function checkStart(init: unknown, shape: Shape, rank: number): StartName | CpNumbers {
  if (init === undefined || typeof init === 'string') return checkChoice('init', init ?? 'auto', START_NAMES);
  if (!Array.isArray(init) && !(isRecord(init) && 'factors' in init && !('core' in init))) {
    throw invalid(
      'init',
      `one of ${START_NAMES.map((name) => `'${name}'`).join(', ')}, a list of factors, or a CP model`,
      init,
    );
  }
  const parts: Record<string, unknown> = Array.isArray(init) ? { factors: init } : init;
  const factors = checkFactors('init', parts.factors);
  const model = { shape: factors.map((factor) => factor.shape[0]), rank: factors[0].shape[1] };
  if (!sameShape(model.shape, shape) || model.rank !== rank) {
    const message = `init: expected factors for shape ${formatShape(shape)} at rank ${rank}, received ${formatShape(model.shape)} at rank ${model.rank}`;
    throw new MultiwayError('INVALID_SHAPE', message);
  }
  return { weights: checkWeights('init.weights', parts.weights, rank), factors: factors.map((factor) => factor.data) };
}

function refusal(
  solver: Exclude<CpSolver, 'auto'>,
  stacks: readonly Stack[],
  rank: number,
  loss: LossOption,
): string | undefined {
  if (!lossOf(loss).quadratic && solver !== 'admm') return `the ${lossName(loss)} loss`;
  for (const [mode, stack] of stacks.entries()) {
    const refused = isWhollyFixed(stack, rank) ? undefined : METHODS[solver].refuses(without(stack, 'fixedColumns'));
    if (refused) return `${refused} (mode ${mode})`;
  }
  return undefined;
}

function checkSolver(solver: CpSolver, stacks: readonly Stack[], rank: number, loss: LossOption): void {
  const refused = solver === 'auto' ? undefined : refusal(solver, stacks, rank, loss);
  if (!refused) return;
  const able = CP_SOLVERS.filter((other) => other === 'auto' || !refusal(other, stacks, rank, loss));
  throw new MultiwayError(
    'UNSUPPORTED',
    `solver: '${solver}' cannot honour ${refused}; use ${able.map((name) => `'${name}'`).join(' or ')}`,
  );
}

/** Only the squared loss and KL can be summed over unlisted zeros without visiting them. */
function checkStaysSparse(x: Tensor, mask: Tensor | undefined, loss: LossOption, solver: CpSolver): void {
  if ('data' in x || x.unlisted !== 'zero' || (mask && !('data' in mask)) || lossOf(loss).quadratic) return;
  const isKl = lossOf(loss).beta === 1;
  if (isKl && solver === 'auto') return;
  const remedy = isKl
    ? "use the solver 'auto', which keeps it sparse"
    : "pass it dense, or with unlisted: 'missing' if that is what the zeros mean";
  const what = `the ${lossName(loss)} loss${isKl ? ` with the solver '${solver}'` : ''}`;
  throw new MultiwayError(
    'UNSUPPORTED',
    `loss: ${what} would make the sparse ${formatShape(x.shape)} tensor dense; ${remedy}`,
  );
}

export function checkCpProblem(options: Record<string, unknown>, x: Tensor, mask: Tensor | undefined): CpProblem {
  const { shape } = x;
  const rank = checkInteger('rank', options.rank, 1, LIMITS.rank);
  const loss = checkLoss(options.loss);
  const solver = checkChoice('solver', options.solver ?? 'auto', CP_SOLVERS);
  const solverOptions = checkSolverOptions(options.solverOptions, solver);
  const stated = checkStacks(
    options.constraints,
    shape.map((rows) => ({ rows, cols: rank })),
  );
  // A divergence is defined only for a nonnegative model.
  const stacks = lossOf(loss).beta === undefined ? stated : stated.map((stack) => ({ nonnegative: true, ...stack }));
  const plan = planScaling(
    stacks,
    shape.map((rows) => ({ rows, cols: rank })),
    checkBoolean('simplexWeights', options.simplexWeights ?? false),
    solver === 'auto',
  );
  checkSolver(solver, stacks, rank, loss);
  checkStaysSparse(x, mask, loss, solver);
  const updated = [...plan.specs.keys()].filter((mode) => !isWhollyFixed(plan.specs[mode].stack, rank));
  // Extrapolation takes the last mode's Gram matrix twice, which for a matrix's long side is a large part of the work.
  if (solver === 'auto' && plan.specs.length === 2 && shape[1] > shape[0]) updated.reverse();
  return { rank, plan, updated, loss, solver, solverOptions, init: checkStart(options.init, shape, rank) };
}
