import type { FreeColumns } from '../constraints/constraint.js';
import type { Matrix } from '../kernels/arrays.js';

/** The subproblem ½⟨AᵀA, G⟩ − ⟨A, F⟩ for some rows A of a factor. */
export interface Equations {
  /** G: one matrix for all rows or, where entries are missing, a stack with one for each. */
  readonly gram: Matrix;
  /** F. */
  readonly mttkrp: Matrix;
  /** W with G = WᵀW, where it has fewer rows than columns. */
  readonly root?: Matrix;
  /** In Huang's general form: moves the surrogate data on from Z and, if `again`, writes the new F in place. */
  follow?(smooth: Matrix, again: boolean): void;
}

export interface Misfit {
  readonly loss: number;
  readonly squaredError: number;
  /** How much of the loss may be rounding. */
  readonly noise: number;
  /** How fast a surrogate's dual still moves, squared and relative to the data. The objective can rest meanwhile. */
  readonly drift?: number;
}

/** Data that yields each mode's subproblem, of type `Problem`, at the current factors. */
export interface CpData<Problem = Equations> {
  /** How many rows' subproblems are best built at once, where the constraint splits by rows. */
  readonly rowsAtOnce: number;
  /** About how many multiply-adds it takes to build one mode's subproblem. */
  readonly cost: number;
  /** Valid until the next call. */
  subproblem(mode: number, from: number, to: number): Problem;
  /** The subproblem of the free columns alone. */
  reduce(problem: Problem, free: FreeColumns): Problem;
  /** Called once after each sweep over the modes. It may trade accuracy for speed, and move a surrogate on. */
  endSweep(): Misfit;
  measure(): Misfit;
  /** Equations whose gradient at the current factor is the loss's, where it has one. */
  tangent?(mode: number, from: number, to: number): Equations;
}

/** A tensor of values that can be multiplied by the Khatri-Rao product of all factors but one. */
export interface Contraction {
  readonly cost: number;
  mttkrp(mode: number, out: Matrix): void;
  /** To be called after writing to the values. */
  valuesChanged(): void;
}
