import type { IterationRecord, StopReason } from '../model/report.js';
import { MultiwayError } from '../platform/index.js';
import { unlessInterrupted } from './interruption.js';
import type { FitSettings } from './options.js';
import { remainingGain } from './prospect.js';
import type { Iteration, Observer } from './solver.js';

/** The limits on a whole fit, and the count of the sweeps that it has made. */
export class Budget {
  sweeps = 0;
  /** Set once a sweep has been refused. */
  interruption?: 'aborted' | 'maxSeconds';
  private readonly began = performance.now();

  constructor(
    private readonly settings: FitSettings,
    private readonly observer: Pick<Observer, 'isAborted' | 'agreeOnTime'>,
  ) {}

  seconds(): number {
    const seconds = (performance.now() - this.began) / 1000;
    return this.observer.agreeOnTime?.(seconds) ?? seconds;
  }

  /** Whether there is time for more work, and no abort. */
  readonly goesOn = (): boolean => {
    if (this.observer.isAborted()) this.interruption = 'aborted';
    else if (this.seconds() >= this.settings.maxSeconds) this.interruption ??= 'maxSeconds';
    return !this.interruption;
  };

  /** Asks for a sweep that is not an iteration, such as one of a warm-up or a restart, and counts it. */
  readonly takeSweep = (): boolean => this.goesOn() && ++this.sweeps > 0;
}

/** A fit has converged once its objective has rested for this many iterations in a row. */
const CALM_ITERATIONS = 3;
const STALLED_ITERATIONS = 6;
/** A relative error from float32 is surely right to within this, in quadrature. */
const ROUGH_DOUBT = 1e-3;
/** ADMM can pass through models at which a divergence is infinite, but a fit that stays there this long is stuck. */
const INFINITE_ITERATIONS = 25;

/** Steps until a rule stops the fit. `report` sees each iteration. */
export function iterateUntilStop(
  run: Iteration,
  settings: FitSettings,
  budget: Budget,
  report: (record: IterationRecord) => 'aborted' | undefined,
): { history: IterationRecord[]; stopReason: StopReason } {
  const history: IterationRecord[] = [];
  const stop = (stopReason: StopReason) => ({ history, stopReason });
  // A warm-up that used up the time has left a model, and the caller wants it now.
  if (budget.interruption && budget.sweeps) return stop(budget.interruption);
  for (let [calm, infinite, last] = [0, 0, Infinity]; history.length < settings.maxIterations; ) {
    const step = unlessInterrupted(() => run.step());
    if (!step) return stop(budget.interruption ?? 'aborted');
    budget.sweeps++;
    const { relativeError, objective, noise, change = Math.abs(last - objective) } = step;
    if (!Number.isFinite(relativeError) || Number.isNaN(objective)) {
      const message = `the numbers overflowed in iteration ${history.length + 1}; rescale the data or the start`;
      throw new MultiwayError('NUMERICAL_FAILURE', message);
    }
    const record = { iteration: history.length + 1, relativeError, objective, seconds: budget.seconds() };
    history.push(record);
    if (report(record)) return stop('aborted');
    const doubt = step.rough ? ROUGH_DOUBT : 0;
    if (Math.hypot(relativeError, doubt) <= settings.targetError) return stop('targetError');
    const isStill = Number.isFinite(change) && change <= settings.tolerance * Math.abs(objective) + noise;
    const isSpent = !!run.negligible && remainingGain(history) <= run.negligible * Math.abs(objective);
    if (step.rough) {
      // Rounding can keep the sweeps of float32 changing when they have long ceased to gain.
      const stalls = (history.at(-STALLED_ITERATIONS)?.objective ?? Infinity) - objective <= noise;
      const isLast = history.length === settings.maxIterations - 1 || relativeError <= settings.targetError;
      if (isStill || isSpent || stalls || isLast) run.sharpen?.();
    }
    const rests = !step.rough && isStill;
    [calm, infinite, last] = [rests && step.settled ? calm + 1 : 0, objective < Infinity ? 0 : infinite + 1, objective];
    if (settings.tolerance > 0) {
      if (infinite === INFINITE_ITERATIONS) return stop('infiniteLoss');
      if (calm === CALM_ITERATIONS - 1) run.slowDown?.();
      const [iterations, converged] = [
        history.length,
        calm >= CALM_ITERATIONS || (isSpent && !step.rough && step.settled),
      ];
      const lowered =
        iterations < settings.maxIterations && unlessInterrupted(() => run.escape?.(step, { iterations, converged }));
      if (budget.interruption) return stop(budget.interruption);
      if (lowered) calm = 0;
      else if (converged) return stop('converged');
    }
    if (record.seconds >= settings.maxSeconds) return stop('maxSeconds');
  }
  return stop('maxIterations');
}
