import type { Constraint } from '../../constraints/constraint.js';
import type { Stack } from '../../constraints/keys.js';
import type { FactorSize } from '../../constraints/term.js';
import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';

export interface CpSolverOptions {
  /** `als`, `admm`, `hals`, `anqp`: α in the term (α/2)‖A − A_old‖². By default it is small beside the Gram matrix. */
  readonly proximal?: number;
  /** `admm`, `hals`, `apg`, `mu`, `fbs`: 5 by default. */
  readonly maxInnerIterations?: number;
  /** `admm`: by default the mean of the Gram matrix's diagonal. */
  readonly rho?: number;
  /** `fbs`: the step as a multiple of 1/‖G‖₂, up to 1.9; 1 by default. */
  readonly step?: number;
}

/** What an update may know of the fit as a whole. */
export interface FitState {
  readonly order: number;
  readonly tolerance: number;
  /** Whether only one mode is solved, so that an exact update ends the fit. */
  readonly oneMode?: boolean;
  /** After the last sweep. */
  relativeError: number;
  /** Set by an update whose own splitting is far from settled, so that a calm objective does not end the fit. */
  unsettled: boolean;
}

export interface UpdateContext {
  readonly kernels: Kernels;
  readonly constraint: Constraint;
  /** Of the rows and columns that this update is for. */
  readonly size: FactorSize;
  readonly options: CpSolverOptions;
  /** How many products of the factor with its Gram matrix cost as much as building the subproblem. */
  readonly cheapSteps: number;
  readonly state: FitState;
}

/** Improves a factor in place, and leaves it feasible. */
export type FactorUpdate<Problem = Equations> = ((factor: Matrix, problem: Problem) => void) & {
  /** Told after each sweep whether the objective fell. */
  endSweep?(improved: boolean): void;
};

export type UpdateFactory<Problem = Equations> = (context: UpdateContext) => FactorUpdate<Problem>;

/** A published method. */
export interface Method {
  readonly create: UpdateFactory;
  readonly options: readonly (keyof CpSolverOptions)[];
  /** What about the stack it cannot honour, if anything. Fixed parts have been taken out. */
  refuses(stack: Stack): string | undefined;
}

export const DEFAULT_INNER_ITERATIONS = 5;

/** Stands in for the curvature of a subproblem that has none, whose step is then all but infinite. */
export const NO_CURVATURE = 1e-100;

export const isShared = (gram: Matrix): boolean => gram.rows === gram.cols;
