import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';

/** Writes rows (G + shift I)⁻¹. */
export type ShiftedSolve = (rows: Matrix, out: Matrix) => void;

export function shiftedInverse(kernels: Kernels, gram: Matrix, shift: Matrix): Matrix {
  const inverse = kernels.temporary('shifted inverse', gram.rows, gram.cols);
  kernels.invertShifted(gram, shift, inverse);
  return inverse;
}

/**
 * Factors G + shift I once, for any number of solves. With more atoms than features only the smaller WWᵀ + shift I is
 * factored, by the matrix inversion lemma: (WᵀW + s I)⁻¹ = (I − Wᵀ(WWᵀ + s I)⁻¹W) / s.
 */
export function shiftedSolve(kernels: Kernels, { gram, root }: Equations, shift: number): ShiftedSolve {
  const shifts = kernels.temporary('shift', 1).fill(shift);
  if (!root) {
    const inverse = shiftedInverse(kernels, gram, shifts);
    return (rows, out) => kernels.applyGrams(rows, inverse, out);
  }
  const small = kernels.temporary('lemma square', root.rows, root.rows);
  kernels.multiply(root, false, root, true, small);
  const back = kernels.temporary('lemma back', root.rows, root.cols);
  kernels.multiply(shiftedInverse(kernels, small, shifts), false, root, false, back);
  return (rows, out) => {
    const projected = kernels.temporary('lemma rows', rows.rows, root.rows);
    kernels.multiply(rows, false, root, true, projected);
    kernels.multiply(projected, false, back, false, out);
    kernels.combine(out, 1 / shift, rows, -1 / shift, out);
  };
}

/** The same with a shift of its own for each column. */
export function diagonalShiftSolve(kernels: Kernels, gram: Matrix, shifts: readonly number[]): ShiftedSolve {
  const rank = gram.cols;
  const diagonal = kernels.temporary('diagonal shift', 1, rank * rank).fill(0);
  for (const [r, shift] of shifts.entries()) diagonal.data[r * (rank + 1)] = shift;
  const shifted = kernels.temporary('shifted gram', gram.rows, rank);
  kernels.repeatRow(diagonal, shifted.reshape(gram.rows / rank, rank * rank));
  kernels.combine(shifted, 1, shifted, 1, gram);
  const inverse = shiftedInverse(kernels, shifted, kernels.temporary('shift', 1).fill(0));
  return (rows, out) => kernels.applyGrams(rows, inverse, out);
}
