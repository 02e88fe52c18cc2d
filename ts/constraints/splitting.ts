import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { Prox } from './operators.js';
import type { FactorSize } from './types.js';

/** Squared norms, summed over the terms. */
export interface Residuals {
  /** ‖A − Z‖². */
  primal: number;
  /** ‖A‖². */
  norm: number;
  /** ‖A − A_before‖². */
  change: number;
  /** ‖U‖². */
  dual: number;
}

function proxEachColumn(kernels: Kernels, prox: Prox, factor: Matrix, steps: readonly number[]): void {
  const columns = kernels.temporary('columns', factor.cols, factor.rows);
  kernels.transpose(factor, columns);
  for (const [r, step] of steps.entries()) prox(columns.rowRange(r, r + 1).reshape(factor.rows, 1), step);
  kernels.transpose(columns, factor);
}

/** Consensus ADMM: each term has a copy A of the factor and a dual U, and all are tied to one smooth variable Z. */
export class Splitting {
  readonly smooth: Matrix;
  private readonly copies: Matrix[];
  private readonly duals: Matrix[];
  private readonly work: Matrix;
  private started = false;

  constructor(
    private readonly kernels: Kernels,
    private readonly terms: readonly Prox[],
    { rows, cols }: FactorSize,
  ) {
    this.smooth = kernels.matrix(rows, cols);
    this.work = kernels.matrix(rows, cols);
    this.copies = terms.map(() => kernels.matrix(rows, cols));
    this.duals = terms.map(() => kernels.matrix(rows, cols));
  }

  /** The copy of the term with the hard constraints. */
  get result(): Matrix {
    return this.copies[0];
  }

  /** Moves to `factor`. The duals, and the copies' distances from each other, are kept as a warm start. */
  startAt(factor: Matrix): void {
    this.kernels.combine(this.work, 1, factor, -1, this.result);
    for (const copy of this.copies.slice(1)) this.kernels.combine(copy, 1, copy, 1, this.work);
    this.result.set(factor);
    this.started = true;
  }

  /** Starts at `factor` the first time, and afterwards carries on from where it was. */
  resumeOrStartAt(factor: Matrix): void {
    if (!this.started) this.startAt(factor);
  }

  /**
   * Returns what ρ, now `multiple` times its first value, should be multiplied by for the two relative residuals to
   * match, and scales the duals for it. A stiff penalty, or sets that meet at a narrow angle, need a stiff tie.
   */
  rebalance({ primal, norm, change, dual }: Residuals, multiple: number): number {
    const imbalance = (primal * dual) / (change * norm);
    const factor = imbalance > 25 && multiple < 1e4 ? 2 : imbalance < 1 / 25 && multiple > 1 ? 0.5 : 1;
    if (factor !== 1) for (const each of this.duals) this.kernels.combine(each, 1 / factor, each, 0, each);
    return factor;
  }

  /** `solve` gets Σ (A + U), which it may overwrite, and writes the new Z. Column r is tied by `ties[r]` · ρ, if given. */
  step(rho: number, solve: (pull: Matrix, smooth: Matrix) => void, ties?: readonly number[]): Residuals {
    const { kernels, copies, duals, smooth, work } = this;
    kernels.combine(work, 1, copies[0], 1, duals[0]);
    for (let k = 1; k < copies.length; k++) {
      kernels.combine(work, 1, work, 1, copies[k]);
      kernels.combine(work, 1, work, 1, duals[k]);
    }
    solve(work, smooth);
    const residuals = { primal: 0, norm: 0, change: 0, dual: 0 };
    this.terms.forEach((prox, k) => {
      kernels.combine(work, 1, smooth, -1, duals[k]);
      if (ties)
        proxEachColumn(
          kernels,
          prox,
          work,
          ties.map((tie) => 1 / (rho * tie)),
        );
      else prox(work, 1 / rho);
      residuals.change += kernels.squaredDistance(work, copies[k]);
      copies[k].set(work);
      residuals.norm += kernels.dot(work, work);
      kernels.combine(work, 1, work, -1, smooth);
      residuals.primal += kernels.dot(work, work);
      kernels.combine(duals[k], 1, duals[k], 1, work);
      residuals.dual += kernels.dot(duals[k], duals[k]);
    });
    return residuals;
  }
}

const MAX_STEPS = 2000;
const SQUARED_TOLERANCE = 1e-20;
const STEPS_PER_BALANCE = 20;

/** The operator of a sum of terms, by running the splitting to convergence from where it last ended. */
export function jointProx(kernels: Kernels, terms: readonly Prox[], size: FactorSize): Prox {
  let splitting: Splitting | undefined;
  let tie = 1;
  return (factor, step) => {
    splitting ??= new Splitting(kernels, terms, size);
    splitting.resumeOrStartAt(factor);
    for (let count = 1; count <= MAX_STEPS; count++) {
      const share = 1 / (1 + terms.length * tie);
      const residuals = splitting.step(tie / step, (pull, smooth) =>
        kernels.combine(smooth, share, factor, share * tie, pull),
      );
      if (residuals.primal + residuals.change <= SQUARED_TOLERANCE * (residuals.norm + residuals.dual)) break;
      if (count % STEPS_PER_BALANCE === 0) tie *= splitting.rebalance(residuals, tie);
    }
    factor.set(splitting.result);
  };
}
