import { limitWarning, widenNormLimits } from '../constraints/norm-limits.js';
import { dropEmptySlices } from '../data/compaction.js';
import { Factors } from '../data/factors.js';
import { squaredData } from '../data/formulations/squared.js';
import { checkRange, fullNorm, type Observations, observe, selectEntries } from '../data/observations.js';
import { unobservedSliceWarnings } from '../data/slices.js';
import type { CpData } from '../data/source.js';
import type { Matrix } from '../kernels/arrays.js';
import { type Kernels, withKernels } from '../kernels/kernels.js';
import { lossName, lossOf } from '../losses/list.js';
import type { CpNumbers } from '../model/cp-model.js';
import { acceleratedLoop, plainLoop, scoreOf } from '../optimize/loop.js';
import type { FitSettings } from '../optimize/options.js';
import { type FitResult, type Observer, type Run, runFit, type StartContext } from '../optimize/run.js';
import type { SweepContext } from '../optimize/sweeper.js';
import type { FitWarning } from '../platform/warnings.js';
import type { Tensor } from '../tensor/input.js';
import { challenger } from './auto/restarts.js';
import { componentWarnings, lossWarnings } from './diagnostics.js';
import { constraintOf } from './modes.js';
import type { CpProblem } from './options.js';
import { exportModel } from './output.js';
import { chooseRoute } from './route.js';
import { initialize } from './starts/initialize.js';

export interface CpRequest {
  readonly x: Tensor;
  readonly mask?: Tensor;
  readonly problem: CpProblem;
  readonly settings: FitSettings;
}

function checkDomain(kernels: Kernels, data: Observations, { loss }: CpProblem): void {
  const beta = lossOf(loss).beta;
  if (beta === undefined) return;
  const [least, expected] = beta > 0 ? [0, 'of at least 0'] : [Number.MIN_VALUE, 'above 0'];
  checkRange(kernels, data, least, Infinity, `a number ${expected}, as the ${lossName(loss)} loss needs`);
}

/** Dense data that is mostly missing is cheaper as a list; and fitted weights may need a last mode of length 1. */
export function inWorkingLayout(kernels: Kernels, data: Observations, order: number, whole = data): Observations {
  const mostlyMissing = data.kind === 'dense' && whole.gaps > whole.count;
  const laid: Observations = mostlyMissing
    ? { ...data, ...selectEntries(kernels, data, data.gaps, 'observed'), kind: 'listed', gaps: 0 }
    : data;
  if (order === data.shape.length) return laid;
  const indices = laid.kind === 'dense' ? [] : [...laid.indices, kernels.ints(laid.values.size)];
  return { ...laid, shape: [...laid.shape, 1], indices };
}

/** The data of one start, and the factors that go with it. */
export interface Ground extends Pick<SweepContext, 'observations' | 'factors' | 'constraints' | 'spread'> {
  readonly init: CpProblem['init'];
  readonly warnings: readonly FitWarning[];
  /** The model to return. It uses up the matrices, which belong to `kernels`. */
  toModel(kernels: Kernels, matrices: readonly Matrix[]): CpNumbers;
}

function groundOf({ x, mask, problem }: CpRequest, kernels: Kernels, init: Ground['init']): Ground {
  const { rank, plan } = problem;
  const observed = observe(kernels, x, mask);
  checkDomain(kernels, observed, problem);
  const warnings = unobservedSliceWarnings(kernels, observed);
  const laid = inWorkingLayout(kernels, observed, plan.specs.length);
  const { observations, keptRows } =
    typeof init === 'string' ? dropEmptySlices(kernels, laid, plan.specs) : { observations: laid, keptRows: [] };
  return {
    observations,
    factors: new Factors(kernels, observations.shape, rank),
    constraints: plan.specs.map((mode, m) => constraintOf(kernels, mode, observations.shape[m], rank)),
    init,
    warnings,
    toModel: (own, matrices) =>
      exportModel(
        own,
        matrices,
        plan,
        keptRows.map((kept, m) => kept && { length: x.shape[m], indices: kept.data }),
      ),
  };
}

/** Far from the numbers of the caller's own starts. */
const CHALLENGER_STARTS = 2 ** 24;

function beginRun(
  { problem, settings }: Pick<CpRequest, 'problem' | 'settings'>,
  { init, warnings: sliceWarnings, toModel, ...ground }: Ground,
  { kernels, start, checkpoint, suffices }: StartContext,
): Run<CpNumbers> {
  const { rank, plan, solver } = problem;
  const { observations, factors, spread } = ground;
  const modes = widenNormLimits(plan.specs, factors.shape, rank, fullNorm(observations));
  const context: SweepContext = {
    ...ground,
    kernels,
    modes,
    constraints: modes.map((mode, m) =>
      mode === plan.specs[m] ? ground.constraints[m] : constraintOf(kernels, mode, factors.shape[m], rank),
    ),
    updated: problem.updated,
    options: problem.solverOptions,
    state: {
      order: plan.stacks.length,
      oneMode: problem.updated.length === 1,
      tolerance: settings.tolerance,
      relativeError: 1,
      unsettled: false,
    },
  };
  let leastSquares: CpData | undefined;
  const squared = (): CpData => {
    leastSquares ??= spread?.join(squaredData, context.state) ?? squaredData(context);
    return leastSquares;
  };
  const starting = { ...context, seed: settings.seed, start, checkpoint, suffices };
  const algebraic = initialize(starting, init, problem);
  const route = chooseRoute(
    context,
    problem,
    squared,
    typeof init === 'string' && settings.maxIterations > 0,
    checkpoint,
  );
  const accelerated = solver === 'auto' ? acceleratedLoop(context, route, settings.seed) : undefined;
  const loop = accelerated ?? plainLoop(context, route);
  const draw = (attempt: number) => initialize({ ...starting, start: CHALLENGER_STARTS + attempt }, 'random', problem);
  const contested = init === 'auto' && lossOf(problem.loss).quadratic && problem.updated.length > 1 && rank > 1;
  return {
    iterate: loop.iterate,
    challenge:
      accelerated && contested
        ? challenger(context, { loop: accelerated, cost: squared().cost, algebraic, draw })
        : undefined,
    snapshot: () =>
      withKernels({ ...settings, threads: 1 }, (own) =>
        toModel(
          own,
          loop.reported().map(({ data }) => own.matrixOf(data, rank)),
        ),
      ),
    finish(hurried) {
      loop.settle();
      const stationarity = hurried ? undefined : route.sweeper.stationarity();
      const score = scoreOf(context, route.sweeper.measure());
      const warnings = [
        ...modes.flatMap(({ addedNorm }, mode) =>
          addedNorm
            ? limitWarning(
                `the columns of mode ${mode} were limited to a norm of ${Number(addedNorm.toPrecision(4))}`,
                'mode',
              )
            : [],
        ),
        ...lossWarnings(score.objective),
        ...sliceWarnings,
        ...componentWarnings(kernels, factors, Math.sqrt(observations.normSquared)),
      ];
      return { ...score, stationarity, warnings, numbers: toModel(kernels, factors.matrices) };
    },
  };
}

/** The CP fit of whatever data `lay` sets out for each start. */
export const solveCpOn = (
  request: Pick<CpRequest, 'problem' | 'settings'>,
  observer: Observer<CpNumbers>,
  lay: (kernels: Kernels, init: Ground['init']) => Ground,
): FitResult<CpNumbers> =>
  runFit(request.problem.solver, request.settings, observer, (context) =>
    beginRun(request, lay(context.kernels, context.start === 0 ? request.problem.init : 'random'), context),
  );

export const solveCp = (request: CpRequest, observer: Observer<CpNumbers>): FitResult<CpNumbers> =>
  solveCpOn(request, observer, (kernels, init) => groundOf(request, kernels, init));
