import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { product } from '../tensor/shape.js';
import { findFibres, group } from './groups.js';
import type { Layout } from './observations.js';

/** out = X₍ₙ₎ X₍ₙ₎ᵀ basis. */
export type Covariance = (basis: Matrix, out: Matrix) => void;

/** Runs `work` with the covariance of one mode of data that holds no NaN. */
export function withCovariance<T>(kernels: Kernels, data: Layout, mode: number, work: (apply: Covariance) => T): T {
  if (data.kind === 'dense') {
    const outer = product(data.shape.slice(0, mode));
    return work((basis, out) => kernels.applyModeCovariance(data.values, outer, basis, out));
  }
  const entries = data.values.size;
  const ofEntry = kernels.ints(entries);
  const count = findFibres(kernels, data.indices, mode, { ofEntry, firstEntries: kernels.ints(entries) })?.count ?? 0;
  const fibres = group(kernels, ofEntry, count, [data.indices[mode]], data.values);
  const result = work((basis, out) => kernels.applyGroupCovariance(fibres, basis, out));
  kernels.releaseHandle(fibres);
  return result;
}

export interface Subspace {
  /** Orthonormal columns, the leading one first. */
  readonly vectors: Matrix;
  /** The eigenvalues: the squares of the singular values. */
  readonly values: number[];
}

export interface SubspaceOptions {
  readonly seed: number;
  readonly checkpoint: () => void;
  /** Of subspace iteration, where the mode is too long for the exact answer. */
  readonly rounds?: number;
}

const OVERSAMPLING = 8;
const SUBSPACE_STREAM = 2 ** 40;

/** The leading `count` eigenvectors of a covariance of order `length`, which is at least `count`. */
export function leadingSubspace(
  kernels: Kernels,
  apply: Covariance,
  length: number,
  count: number,
  options: SubspaceOptions,
): Subspace {
  const { seed, checkpoint, rounds = 3 } = options;
  const exact = length <= (count + OVERSAMPLING) * (rounds + 1);
  const width = exact ? length : count + OVERSAMPLING;
  const basis = kernels.temporary('subspace basis', length, width);
  const image = kernels.temporary('subspace image', length, width);
  if (exact) {
    basis.fill(0);
    for (let i = 0; i < length; i++) basis.data[i * (length + 1)] = 1;
  } else {
    kernels.fillUniform(basis, -1, 1, seed, SUBSPACE_STREAM, 0);
  }
  for (let round = 0; round < rounds && !exact; round++) {
    checkpoint();
    apply(basis, image);
    kernels.orthonormalize(basis.set(image));
  }
  checkpoint();
  apply(basis, image);
  const small = kernels.temporary('subspace square', width, width);
  const [values, rotation, vectors] = [
    kernels.matrix(width),
    kernels.matrix(width, count),
    kernels.matrix(length, count),
  ];
  kernels.multiply(basis, true, image, false, small);
  kernels.symmetricEigen(small, values, rotation);
  kernels.multiply(basis, false, rotation, false, vectors);
  return { vectors, values: Array.from(values.data.subarray(0, count)) };
}
