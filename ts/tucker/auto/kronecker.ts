import type { Matrix } from '../../kernels/index.js';
import { diagonalOf, khatriRaoMaker, NONE, scaleColumns } from '../../kernels/index.js';
import { product } from '../../tensor/shape.js';
import type { TuckerFactors } from '../factors.js';
import { CORE_RHO } from './thresholds.js';

/** Below this, an eigenvalue of a Gram matrix with unit diagonal is rounding. */
const NEGLIGIBLE = 1e-13;

/**
 * The core's normal equations (G + ρD) C = T, where G is the Kronecker product of the factors' Gram matrices and D its
 * diagonal. Each mode's own eigenvectors solve them, so G is never formed.
 */
export class KroneckerSystem {
  /** Per mode, V with VᵀDV = I and VᵀGV diagonal. */
  private readonly bases: readonly Matrix[];
  private readonly eigenvalues: Matrix[];
  private readonly diagonals: Matrix[];
  private readonly spectrum: Matrix;
  private readonly outerProduct: ReturnType<typeof khatriRaoMaker>;
  private readonly versions: number[] = [];

  constructor(private readonly factors: TuckerFactors) {
    const { kernels, core } = factors;
    this.bases = factors.factors.map((a) => (a ? kernels.matrix(a.cols, a.cols) : NONE));
    [this.eigenvalues, this.diagonals] = [0, 1].map(() => core.shape.map((length) => kernels.matrix(length).fill(1)));
    [this.spectrum, this.outerProduct] = [kernels.like(core.values), khatriRaoMaker(kernels)];
  }

  /** Catches up with the factors. */
  refresh(): this {
    const { factors } = this;
    const { kernels } = factors;
    for (const mode of factors.compressed.filter((m) => this.versions[m] !== factors.versions[m])) {
      this.versions[mode] = factors.versions[mode];
      const [basis, values, diagonal] = [this.bases[mode], this.eigenvalues[mode], diagonalOf(factors.gram(mode))];
      // A dead column has no scale of its own.
      const fallback = Math.max(...diagonal) || 1;
      const squares = diagonal.map((square) => (square > 1e-60 * fallback ? square : fallback));
      const scales = squares.map((square) => square ** -0.5);
      using work = kernels.scratch(basis.cols, basis.cols);
      const scaleRows = (a: Matrix, out: Matrix): void => {
        kernels.transpose(a, out);
        scaleColumns(kernels, out, scales);
      };
      scaleRows(factors.gram(mode), basis);
      scaleRows(basis, work);
      kernels.symmetricEigen(work, values, basis);
      scaleRows(basis, work);
      kernels.transpose(work, basis);
      values.set(values.data.map((value) => (value > NEGLIGIBLE ? value : 0)));
      this.diagonals[mode].set(squares);
    }
    this.spectrum.set(this.outerProduct(this.eigenvalues, 1));
    return this;
  }

  writeDiagonal(out: Matrix): void {
    out.set(this.outerProduct(this.diagonals, 1));
  }

  /** The geometric mean of the extreme eigenvalues, at which ADMM is fastest on a quadratic. */
  balancedShift(): number {
    const mean = ({ data, size }: Matrix) =>
      Math.sqrt(Math.max(data[0], 1) * Math.max(data[size - 1], CORE_RHO.flattest));
    return product(this.eigenvalues.map(mean));
  }

  /** Replaces T with C; with no shift, the least-squares solution. */
  solve(values: Matrix, shift: number): void {
    const { factors, bases } = this;
    factors.kernels.divideEntries(values, factors.multiplyCore(values, bases, true, values), this.spectrum, shift, 0);
    factors.multiplyCore(values, bases, false, values);
  }
}
