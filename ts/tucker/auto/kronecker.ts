import type { Matrix } from '../../kernels/index.js';
import { diagonalOf, NONE } from '../../kernels/index.js';
import { product } from '../../tensor/shape.js';
import type { TuckerFactors } from '../factors.js';
import { CORE_RHO } from './thresholds.js';

/**
 * The core's normal equations (G + ρD) C = T, where G is the Kronecker product of the factors' Gram matrices and D its
 * diagonal. Each mode's own eigenvectors solve them, so G is never formed.
 */
export class KroneckerSystem {
  /** Per mode, V with VᵀDV = I and VᵀGV diagonal. */
  readonly bases: readonly Matrix[];
  readonly eigenvalues: readonly Matrix[];
  readonly diagonals: readonly Matrix[];
  private readonly versions: number[] = [];

  constructor(private readonly factors: TuckerFactors) {
    const { kernels, core } = factors;
    this.bases = factors.factors.map((a) => (a ? kernels.matrix(a.cols, a.cols) : NONE));
    [this.eigenvalues, this.diagonals] = [0, 1].map(() => core.shape.map((length) => kernels.matrix(length).fill(1)));
  }

  /** Catches up with the factors. */
  refresh(): this {
    const { factors } = this;
    for (const mode of factors.compressed) {
      if (this.versions[mode] === factors.versions[mode]) continue;
      this.versions[mode] = factors.versions[mode];
      const [gram, diagonal] = [factors.gram(mode), this.diagonals[mode]];
      const own = diagonalOf(gram);
      // A dead column has no scale of its own.
      const fallback = Math.max(...own) || 1;
      const squares = own.map((square) => (square > 1e-60 * fallback ? square : fallback));
      const scales = diagonal.set(squares.map((square) => square ** -0.5));
      factors.kernels.diagonalizeGram(gram, scales, this.eigenvalues[mode], this.bases[mode]);
      diagonal.set(squares);
    }
    return this;
  }

  /** The geometric mean of the extreme eigenvalues, at which ADMM is fastest on a quadratic. */
  balancedShift(): number {
    const mean = ({ data, size }: Matrix) =>
      Math.sqrt(Math.max(data[0], 1) * Math.max(data[size - 1], CORE_RHO.flattest));
    return product(this.eigenvalues.map(mean));
  }

  /** Replaces T with the least-squares core. */
  solve(values: Matrix): void {
    const { kernels, coreLengths } = this.factors;
    kernels.solveCore(values, coreLengths, this.bases, this.eigenvalues);
  }
}
