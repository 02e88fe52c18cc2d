import type { Constraint } from '../constraints/constraint.js';
import { penaltyOf } from '../constraints/penalty.js';
import type { Observations } from '../data/observations.js';
import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { FitSettings } from '../optimize/options.js';
import { relativeErrorOf, type Step } from '../optimize/run.js';
import type { TuckerData } from './data/types.js';
import type { TuckerProblem } from './options.js';
import type { Parts } from './parts.js';

/** What a method works on. */
export interface Context {
  readonly kernels: Kernels;
  readonly problem: TuckerProblem;
  readonly settings: FitSettings;
  readonly observations: Observations;
  readonly parts: Parts;
  readonly data: TuckerData;
  /** Per mode; an uncompressed mode's is never used. */
  readonly constraints: readonly Constraint[];
  readonly coreConstraint: Constraint;
  /** The modes whose factor is solved for. */
  readonly updated: readonly number[];
  /** Throws if the fit has been aborted. */
  checkpoint(): void;
}

/** A method, once started. */
export interface Loop {
  iterate(): Step;
  /** Leaves the model to be returned in place. */
  settle?(): void;
}

/** The modes that an iteration visits. Where only the core is free, any one of them serves. */
export const visitedModes = ({ updated, parts }: Context): readonly number[] =>
  updated.length ? updated : parts.compressed.slice(0, 1);

export function totalPenalty({ kernels, parts, constraints, coreConstraint }: Context): number {
  const cost = ({ spec }: Constraint, block: Matrix) => penaltyOf(kernels, spec.stack, (measure) => measure(block));
  return parts.compressed.reduce(
    (total, mode) => total + cost(constraints[mode], parts.factor(mode)),
    cost(coreConstraint, parts.core.values),
  );
}

// The squared error is a difference of terms as large as ‖X‖².
const ROUNDING = 4 * Number.EPSILON;

export function stepOf(context: Context, squaredError: number): Step {
  const { normSquared } = context.observations;
  return {
    relativeError: relativeErrorOf(squaredError, normSquared),
    objective: Math.max(0, squaredError) / 2 + totalPenalty(context),
    noise: ROUNDING * normSquared,
  };
}

/** The largest magnitude in the data; 1 if all is zero. */
export const peakOf = ({ least, greatest }: Observations): number => Math.max(-least, greatest, 0) || 1;
