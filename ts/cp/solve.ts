import { isWhollyFixed } from '../constraints/create.js';
import { divergenceBeta, lossName } from '../constraints/loss.js';
import { checkRange, type Observations, observe, selectEntries } from '../fit/observations.js';
import type { FitSettings } from '../fit/options.js';
import { type FitResult, type Observer, type Run, runFit, type StartContext } from '../fit/run.js';
import { unobservedSliceWarnings } from '../fit/slices.js';
import { range } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import type { CpNumbers } from '../model/cp-model.js';
import type { Tensor } from '../tensor/input.js';
import { dropEmptySlices } from './compaction.js';
import { squaredData } from './data/squared.js';
import type { CpData } from './data/types.js';
import { componentWarnings } from './diagnostics.js';
import { Factors } from './factors.js';
import { acceleratedLoop, plainLoop, scoreOf } from './loop.js';
import { constraintOf } from './modes.js';
import type { CpProblem } from './options.js';
import { exportModel } from './output.js';
import { chooseRoute } from './route.js';
import { initialize } from './starts/initialize.js';
import type { SweepContext } from './sweeper.js';

export interface CpRequest {
  readonly x: Tensor;
  readonly mask?: Tensor;
  readonly problem: CpProblem;
  readonly settings: FitSettings;
}

function checkDomain(kernels: Kernels, data: Observations, { loss }: CpProblem): void {
  const beta = divergenceBeta(loss);
  if (beta === undefined) return;
  const [least, expected] = beta > 0 ? [0, 'of at least 0'] : [Number.MIN_VALUE, 'above 0'];
  checkRange(kernels, data, least, Infinity, `a number ${expected}, as the ${lossName(loss)} loss needs`);
}

/** Dense data that is mostly missing is cheaper as a list; and fitted weights may need a last mode of length 1. */
function inWorkingLayout(kernels: Kernels, data: Observations, order: number): Observations {
  const mostlyMissing = data.kind === 'dense' && data.gaps > data.count;
  const laid: Observations = mostlyMissing
    ? { ...data, ...selectEntries(kernels, data, data.gaps, 'observed'), kind: 'listed', gaps: 0 }
    : data;
  if (order === data.shape.length) return laid;
  const indices = laid.kind === 'dense' ? [] : [...laid.indices, kernels.ints(laid.values.size)];
  return { ...laid, shape: [...laid.shape, 1], indices };
}

function beginRun(
  { x, mask, problem, settings }: CpRequest,
  { kernels, start, checkpoint }: StartContext,
): Run<CpNumbers> {
  const { rank, plan, solver } = problem;
  const { modes } = plan;
  const init = start === 0 ? problem.init : 'random';
  const generated = typeof init === 'string';
  const observed = observe(kernels, x, mask);
  checkDomain(kernels, observed, problem);
  const sliceWarnings = unobservedSliceWarnings(kernels, observed);
  const laid = inWorkingLayout(kernels, observed, modes.length);
  const { observations, keptRows } = generated
    ? dropEmptySlices(kernels, laid, modes)
    : { observations: laid, keptRows: [] };
  const factors = new Factors(kernels, observations.shape, rank);
  const context: SweepContext = {
    kernels,
    observations,
    factors,
    modes,
    updated: range(modes.length).filter((mode) => !isWhollyFixed(modes[mode].stack, rank)),
    constraints: modes.map((mode, m) => constraintOf(kernels, mode, observations.shape[m], rank)),
    options: problem.solverOptions,
    state: { order: x.shape.length, tolerance: settings.tolerance, relativeError: 1, unsettled: false },
  };
  let leastSquares: CpData | undefined;
  const squared = (): CpData => {
    leastSquares ??= squaredData(context);
    return leastSquares;
  };
  initialize({ ...context, seed: settings.seed, start, checkpoint }, init, problem);
  const route = chooseRoute(context, problem, squared, generated && settings.maxIterations > 0, checkpoint);
  const loop = solver === 'auto' ? acceleratedLoop(context, route, settings.seed) : plainLoop(context, route);
  return {
    iterate: loop.iterate,
    finish(hurried) {
      loop.settle();
      const stationarity = hurried ? undefined : route.sweeper.stationarity();
      const score = scoreOf(context, route.sweeper.measure());
      const warnings = [
        ...plan.warnings,
        ...sliceWarnings,
        ...componentWarnings(kernels, factors, Math.sqrt(observed.normSquared)),
      ];
      return {
        ...score,
        stationarity,
        warnings,
        numbers: exportModel(kernels, factors.matrices, plan, x.shape, keptRows),
      };
    },
  };
}

export const solveCp = (request: CpRequest, observer: Observer): FitResult<CpNumbers> =>
  runFit(request.problem.solver, request.settings, observer, (context) => beginRun(request, context));
