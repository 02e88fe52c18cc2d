import type { Equations } from '../../data/index.js';
import type { Kernels, Matrix } from '../../kernels/index.js';

/**
 * Factors G + diag(shifts) once, into `inverse`, and returns what multiplies rows by its inverse. With one shift s, and
 * more atoms than features, only the smaller WWᵀ + s I is factored: (WᵀW + s I)⁻¹ = (I − Wᵀ(WWᵀ + s I)⁻¹W) / s.
 */
export function shiftedSolve(kernels: Kernels, { gram, root }: Equations, shifts: readonly number[], inverse: Matrix) {
  const rank = gram.cols;
  using shift = kernels.scratch(1).fill(shifts.length > 1 ? 0 : shifts[0]);
  if (root) {
    using small = kernels.scratch(root.rows, root.rows);
    using smallInverse = kernels.scratch(root.rows, root.rows);
    const back = inverse.reshape(root.rows, rank);
    kernels.multiply(root, false, root, true, small);
    kernels.invertShifted(small, shift, smallInverse);
    kernels.multiply(smallInverse, false, root, false, back);
    return (rows: Matrix, out: Matrix): void => {
      using projected = kernels.scratch(rows.rows, root.rows);
      kernels.multiply(rows, false, root, true, projected);
      kernels.multiply(projected, false, back, false, out);
      kernels.combine(out, 1 / shifts[0], rows, -1 / shifts[0], out);
    };
  }
  if (shifts.length > 1) {
    using diagonal = kernels.scratch(1, rank * rank).fill(0);
    using shifted = kernels.scratch(gram.rows, rank);
    for (const [r, own] of shifts.entries()) diagonal.data[r * (rank + 1)] = own;
    kernels.repeatRow(diagonal, shifted.reshape(gram.rows / rank, rank * rank));
    kernels.combine(shifted, 1, shifted, 1, gram);
    kernels.invertShifted(shifted, shift, inverse);
  } else kernels.invertShifted(gram, shift, inverse);
  return (rows: Matrix, out: Matrix): void => kernels.applyGrams(rows, inverse, out);
}
