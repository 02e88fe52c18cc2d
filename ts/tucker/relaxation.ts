import { encodeRule, NO_RULE } from '../constraints/rule.js';
import { type Matrix, NONE } from '../kernels/arrays.js';
import { scale, scaleColumns } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { diagonalOf } from '../kernels/modes.js';
import { sum } from '../tensor/shape.js';
import { clusterRows } from './clustering.js';

export interface RelaxationOptions {
  /** The weight of ‖K‖₁. */
  readonly theta?: number;
  /** ρ₁ = ρ₂ = ρ₃. */
  readonly rho?: number;
  /** The step of the multipliers, below (1 + √5)/2. */
  readonly gamma?: number;
}

const DEFAULTS = { theta: 1e-4, rho: 1, gamma: 1.6 };

const traceOf = (square: Matrix): number => sum(diagonalOf(square));

/** A copy of K that is kept in one set, with its multiplier divided by ρ. */
interface Copy {
  readonly value: Matrix;
  readonly dual: Matrix;
  prox(value: Matrix): void;
}

/**
 * Pan et al.'s convex relaxation (13) of one mode, by ADMM: minimise ½‖X₍ₙ₎ − K X₍ₙ₎‖² + θ‖K‖₁ over the symmetric
 * K ≥ 0 with trace J and 0 ⪯ K ⪯ I.
 */
export class Relaxation {
  readonly k: Matrix;
  /** The sum of the squared primal and dual residuals of the last step. */
  residual = Infinity;
  private readonly rho: number;
  private readonly gamma: number;
  /** H = (C + 3ρI)⁻¹. */
  private readonly inverse: Matrix;
  private readonly copies: readonly Copy[];

  /** `covariance` is C = X₍ₙ₎X₍ₙ₎ᵀ, and is scaled in place to a mean diagonal of 1. K starts at UUᵀ, if U is given. */
  constructor(
    private readonly kernels: Kernels,
    readonly covariance: Matrix,
    private readonly rank: number,
    options: RelaxationOptions,
    start?: Matrix,
  ) {
    this.rho = options.rho ?? DEFAULTS.rho;
    this.gamma = options.gamma ?? DEFAULTS.gamma;
    scale(kernels, covariance, 1 / (kernels.meanDiagonal(covariance) || 1));
    this.inverse = kernels.like(covariance);
    kernels.invertShifted(covariance, kernels.matrixOf([3 * this.rho]), this.inverse);
    this.k = kernels.like(covariance);
    if (start) kernels.multiply(start, false, start, true, this.k);
    const entrywise = [{ l1: options.theta ?? DEFAULTS.theta }, { lower: 0 }].map((fields) => {
      const rule = kernels.matrixOf(encodeRule({ ...NO_RULE, ...fields }));
      return (value: Matrix) => kernels.proxRows(value, rule, 1 / this.rho, NONE);
    });
    this.copies = [...entrywise, (value: Matrix) => this.clipSpectrum(value)].map((prox) => ({
      value: kernels.clone(this.k),
      dual: kernels.like(this.k),
      prox,
    }));
  }

  step(): void {
    const { kernels, k, copies, inverse, rho } = this;
    const work = this.square('relaxation work').set(this.covariance);
    for (const { value, dual } of copies) {
      kernels.combine(work, 1, work, rho, value);
      kernels.combine(work, 1, work, rho, dual);
    }
    kernels.multiply(work, false, inverse, false, k);
    // The paper's (17) subtracts a multiple of I, which is not the minimiser under the trace constraint.
    kernels.combine(k, 1, k, (this.rank - traceOf(k)) / traceOf(inverse), inverse);
    this.residual = 0;
    for (const { value, dual, prox } of copies) {
      kernels.combine(work, 1, k, -1, dual);
      prox(work);
      this.residual += kernels.squaredDistance(work, value) + kernels.squaredDistance(work, k);
      value.set(work);
      kernels.combine(work, 1, k, -1, value);
      kernels.combine(dual, 1, dual, -this.gamma, work);
    }
  }

  /** Clusters the rows of K's leading eigenvectors. Each column is then the leading eigenvector of its block of C. */
  round(factor: Matrix): void {
    const { kernels } = this;
    const vectors = kernels.temporary('leading vectors', factor.rows, factor.cols);
    kernels.symmetricEigen(this.symmetricPart(this.k), kernels.temporary('eigenvalues', factor.rows), vectors);
    clusterRows(kernels, vectors, factor);
    kernels.leadingOnSupports(factor, this.covariance);
  }

  /** The projection on 0 ⪯ K ⪯ I. The paper's (23) clips to ½, and so never becomes feasible. */
  private clipSpectrum(value: Matrix): void {
    const { kernels } = this;
    const [values, vectors] = [kernels.temporary('eigenvalues', value.rows), this.square('eigenvectors')];
    kernels.symmetricEigen(this.symmetricPart(value), values, vectors);
    const roots = values.data.map((eigenvalue) => Math.sqrt(Math.min(1, Math.max(0, eigenvalue))));
    scaleColumns(kernels, vectors, roots);
    const rows = this.square('symmetric part');
    kernels.transpose(vectors, rows);
    kernels.gram(rows.rowRange(0, roots.findLastIndex((root) => root > 0) + 1), value);
  }

  private symmetricPart(a: Matrix): Matrix {
    const part = this.square('symmetric part');
    this.kernels.transpose(a, part);
    this.kernels.combine(part, 0.5, part, 0.5, a);
    return part;
  }

  private square(name: string): Matrix {
    return this.kernels.temporary(name, this.k.rows, this.k.rows);
  }
}
