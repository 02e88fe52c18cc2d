import type { Kernels, Matrix } from '../kernels/index.js';
import { range, scaleColumns } from '../kernels/index.js';

export interface ColumnSpace {
  /** Orthonormal columns that span those of A. */
  readonly basis: Matrix;
  /** basis = A · mixing, and the pseudoinverse of A is mixing · basisᵀ. */
  readonly mixing: Matrix;
}

// An eigenvalue of the Gram matrix below this share of the largest is rounding.
const NEGLIGIBLE = 1e-14;

/** The space of a matrix's columns, unless they are all zero. */
export function columnSpace(kernels: Kernels, a: Matrix): ColumnSpace | undefined {
  const [gram, vectors, values] = [
    kernels.matrix(a.cols, a.cols),
    kernels.matrix(a.cols, a.cols),
    kernels.matrix(a.cols),
  ];
  kernels.gram(a, gram);
  kernels.symmetricEigen(gram, values, vectors);
  const kept = Array.from(values.data).filter((value, r, all) => r < a.rows && value > NEGLIGIBLE * all[0]);
  if (!kept.length) return undefined;
  const [mixing, basis] = [kernels.matrix(a.cols, kept.length), kernels.matrix(a.rows, kept.length)];
  const leading = kernels.intsOf(range(kept.length));
  kernels.copyColumns(vectors, leading, mixing, leading);
  scaleColumns(
    kernels,
    mixing,
    kept.map((value) => value ** -0.5),
  );
  kernels.multiply(a, false, mixing, false, basis);
  return { basis, mixing };
}
