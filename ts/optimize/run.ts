import { type Kernels, withKernels } from '../kernels/index.js';
import type { FitReport, IterationRecord, StopReason } from '../model/report.js';
import type { FitWarning } from '../platform/index.js';
import { MultiwayError } from '../platform/index.js';
import type { FitSettings, Progress } from './options.js';
import type { Iteration, Plan, Score } from './solver.js';
import { describePlan } from './solver.js';

/** A fit's line to its caller, on whichever thread that is. */
export interface Observer<Numbers = unknown> {
  /** During the call, `snapshot` gives the model that is reported on, if the fit can. */
  report(progress: Progress, snapshot?: () => Numbers): void;
  isAborted(): boolean;
  /** Where several processes run the fit in step: the time that they all go by, given this one's. */
  agreeOnTime?(seconds: number): number;
}

export interface Outcome<Numbers> extends Score {
  /** The model, in memory that outlives the kernels. */
  readonly numbers: Numbers;
  readonly stationarity?: number;
  readonly warnings: readonly FitWarning[];
}

/** One start of a fit. */
export interface Run<Numbers> extends Iteration {
  readonly plan: Plan;
  /** A copy of the model after an iteration, which leaves the run as it is. */
  snapshot?(): Numbers;
  /** The model as it stands, scored directly. A `hurried` caller does without the stationarity. */
  finish(hurried: boolean): Outcome<Numbers>;
}

export interface FitResult<Numbers> {
  readonly numbers: Numbers;
  readonly fit: FitReport;
}

export interface StartContext {
  readonly kernels: Kernels;
  readonly settings: FitSettings;
  readonly seed: number;
  /** Which of the fit's starts this is, from 0. */
  readonly start: number;
  /** Throws if the fit has been aborted; for work that precedes the first iteration. */
  checkpoint(): void;
  /** Whether such work should end, for having reached the target or used up the time. */
  suffices(relativeError: number): boolean;
}

export const abortedError = (): MultiwayError => new MultiwayError('ABORTED', 'the fit was aborted');

/** √(squared error / squared norm); for data that is all zero, the error's norm itself. */
export const relativeErrorOf = (squaredError: number, normSquared: number): number =>
  Math.sqrt(Math.max(0, squaredError) / (normSquared || 1));

const CALM_ITERATIONS = 3;

function iterateUntilStop<T>(run: Run<T>, context: StartContext, observer: Observer<T>, clock: () => number) {
  const { settings, start } = context;
  const history: IterationRecord[] = [];
  const stop = (stopReason: StopReason) => ({ history, stopReason });
  let interruption: StopReason | undefined;
  const interrupted = (): boolean => {
    interruption ??= observer.isAborted() ? 'aborted' : clock() >= settings.maxSeconds ? 'maxSeconds' : undefined;
    return interruption !== undefined;
  };
  for (let calm = 0, last = Infinity; history.length < settings.maxIterations; ) {
    const step = run.step();
    const { relativeError, objective, noise, change = Math.abs(last - objective) } = step;
    if (!Number.isFinite(relativeError) || Number.isNaN(objective)) {
      const message = `the numbers overflowed in iteration ${history.length + 1}; rescale the data or the start`;
      throw new MultiwayError('NUMERICAL_FAILURE', message);
    }
    const record = { iteration: history.length + 1, relativeError, objective, seconds: clock() };
    history.push(record);
    observer.report(settings.starts > 1 ? { ...record, start } : { ...record }, run.snapshot);
    const rests = Number.isFinite(change) && change <= settings.tolerance * Math.abs(objective) + noise;
    calm = rests && step.settled ? calm + 1 : 0;
    last = objective;
    if (observer.isAborted()) return stop('aborted');
    if (relativeError <= settings.targetError) return stop('targetError');
    if (settings.tolerance > 0) {
      const [iterations, converged] = [history.length, calm >= CALM_ITERATIONS];
      const lowered = iterations < settings.maxIterations && run.escape?.(step, { iterations, converged, interrupted });
      if (interruption) return stop(interruption);
      if (lowered) calm = 0;
      else if (converged) return stop('converged');
    }
    if (record.seconds >= settings.maxSeconds) return stop('maxSeconds');
  }
  return stop('maxIterations');
}

/** Runs each start, on kernels of its own, until it stops, and returns the best. An abort is a stop reason here. */
export function runFit<Numbers>(
  solver: string,
  settings: FitSettings,
  observer: Observer<NoInfer<Numbers>>,
  begin: (context: StartContext) => Run<Numbers>,
): FitResult<Numbers> {
  const began = performance.now();
  const clock = (): number => {
    const seconds = (performance.now() - began) / 1000;
    return observer.agreeOnTime?.(seconds) ?? seconds;
  };
  const checkpoint = (): void => {
    if (observer.isAborted()) throw abortedError();
  };
  const suffices = (relativeError: number): boolean =>
    relativeError <= settings.targetError || clock() >= settings.maxSeconds;
  const runStart = (start: number) =>
    withKernels(settings, (kernels) => {
      checkpoint();
      const context = { kernels, settings, seed: settings.seed, start, checkpoint, suffices };
      const run = begin(context);
      checkpoint();
      const ending = iterateUntilStop(run, context, observer, clock);
      run.conclude?.();
      return { ...ending, ...run.finish(ending.stopReason === 'aborted'), plan: describePlan(run.plan) };
    });

  let best = runStart(0);
  try {
    for (let start = 1; start < settings.starts; start++) {
      if (best.stopReason === 'targetError' || best.stopReason === 'aborted' || clock() >= settings.maxSeconds) break;
      const next = runStart(start);
      if (next.objective < best.objective || next.stopReason === 'targetError') best = next;
      if (next.stopReason === 'aborted') throw abortedError();
    }
  } catch (error) {
    if (!(error instanceof MultiwayError && error.code === 'ABORTED')) throw error;
    best = { ...best, stopReason: 'aborted' };
  }
  const { numbers, relativeError, objective, history, stopReason, stationarity, plan, warnings } = best;
  const ending = { iterations: history.length, stopReason, ...(stationarity !== undefined && { stationarity }) };
  const rest = { history, seconds: clock(), solver, plan, backend: settings.backend, warnings };
  return { numbers, fit: { relativeError, objective, ...ending, ...rest } };
}
