import { type Matrix, NONE } from '../../kernels/arrays.js';
import { scaleColumns } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { diagonalOf } from '../../kernels/modes.js';
import type { Parts } from '../parts.js';

/** Below this, an eigenvalue of a Gram matrix with unit diagonal is rounding. */
const NEGLIGIBLE = 1e-13;
/** Directions flatter than this are left to the constraints, and have no say in the shift. */
const FLATTEST = 1e-2;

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
  private readonly versions: number[] = [];

  constructor(
    private readonly kernels: Kernels,
    private readonly parts: Parts,
  ) {
    const { core, factors } = parts;
    this.bases = factors.map((a) => (a ? kernels.matrix(a.cols, a.cols) : NONE));
    this.eigenvalues = core.shape.map((length) => kernels.matrix(length).fill(1));
    this.diagonals = core.shape.map((length) => kernels.matrix(length).fill(1));
    this.spectrum = kernels.like(core.values);
  }

  /** Catches up with the factors. */
  refresh(): void {
    const { kernels, parts } = this;
    for (const mode of parts.compressed) {
      if (this.versions[mode] === parts.versions[mode]) continue;
      this.versions[mode] = parts.versions[mode];
      const [basis, values] = [this.bases[mode], this.eigenvalues[mode]];
      const diagonal = diagonalOf(parts.gram(mode));
      // A dead column has no scale of its own.
      const fallback = Math.max(...diagonal) || 1;
      const squares = diagonal.map((square) => (square > 1e-60 * fallback ? square : fallback));
      const scales = squares.map((square) => square ** -0.5);
      const work = kernels.temporary('unit gram', basis.cols, basis.cols);
      const scaleRows = (a: Matrix, out: Matrix): void => {
        kernels.transpose(a, out);
        scaleColumns(kernels, out, scales);
      };
      scaleRows(parts.gram(mode), basis);
      scaleRows(basis, work);
      kernels.symmetricEigen(work, values, basis);
      scaleRows(basis, work);
      kernels.transpose(work, basis);
      values.set(values.data.map((value) => (value > NEGLIGIBLE ? value : 0)));
      this.diagonals[mode].set(squares);
    }
    this.outerProduct(this.eigenvalues, this.spectrum);
  }

  writeDiagonal(out: Matrix): void {
    this.outerProduct(this.diagonals, out);
  }

  /** The geometric mean of the extreme eigenvalues, at which ADMM is fastest on a quadratic. */
  balancedShift(): number {
    return this.parts.compressed.reduce((total, mode) => {
      const values = this.eigenvalues[mode].data;
      return total * Math.sqrt(Math.max(values[0], 1) * Math.max(values[values.length - 1], FLATTEST));
    }, 1);
  }

  /** Replaces T with C; with no shift, the least-squares solution. */
  solve(values: Matrix, shift: number): void {
    const { kernels, parts, bases } = this;
    parts.multiplyCore(values, bases, true, values);
    kernels.divideEntries(values, values, this.spectrum, shift, 0);
    parts.multiplyCore(values, bases, false, values);
  }

  private outerProduct(vectors: readonly Matrix[], out: Matrix): void {
    vectors.reduce((left, right, mode) => {
      const name = mode % 2 ? 'odd mode product' : 'even mode product';
      const next = mode === vectors.length - 1 ? out : this.kernels.temporary(name, left.size * right.size);
      this.kernels.multiply(left, false, right.reshape(1, right.size), false, next.reshape(left.size, right.size));
      return next;
    });
  }
}
