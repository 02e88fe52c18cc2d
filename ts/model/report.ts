import type { Backend } from '../kernels/backend.js';
import type { FitWarning } from '../platform/index.js';

/** `aborted` appears only on the model of an `AbortError`. */
export type StopReason = 'converged' | 'targetError' | 'maxIterations' | 'maxSeconds' | 'infiniteLoss' | 'aborted';

export interface IterationRecord {
  /** From 1. */
  readonly iteration: number;
  readonly relativeError: number;
  readonly objective: number;
  /** Since the fit began. */
  readonly seconds: number;
}

export interface FitReport {
  /** ‖X − model‖ / ‖X‖ over the observed entries, computed from the returned model. */
  readonly relativeError: number;
  /** Loss plus penalties, computed from the returned model. */
  readonly objective: number;
  readonly iterations: number;
  /** All sweeps over the modes: the iterations of every start, and warm-ups and restarts. Older saved models lack it. */
  readonly sweeps?: number;
  readonly stopReason: StopReason;
  /** How far a proximal gradient step would move a factor, relative to its norm; 0 at a stationary point. */
  readonly stationarity?: number;
  readonly history: readonly IterationRecord[];
  readonly seconds: number;
  readonly solver: string;
  /** What the solver did, in a line of words for people to read. Older saved models do not have it. */
  readonly plan?: string;
  readonly backend: Backend;
  readonly warnings: readonly FitWarning[];
}

/** A model that came from a fit, and so has its report. */
export type Fitted<Model> = Model & { readonly fit: FitReport };
