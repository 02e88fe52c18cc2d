import { type Layout, observe } from '../data/index.js';
import { withDefaultKernels } from '../model/evaluate.js';
import { invalid } from '../platform/index.js';
import { DenseTensor } from '../tensor/dense.js';
import { type Tensor, type TensorInput, toTensor } from '../tensor/input.js';
import { formatShape, sameShape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse.js';

export interface MaskOptions {
  /** As in a fit: a tensor of the data's shape, 0 where an entry is missing. */
  readonly mask?: TensorInput;
}

/** A copy that outlives the kernels. Its entries may be in any order, so it is not for the user's hands. */
export function toPlainTensor({ kind, shape, indices, values }: Layout): Tensor {
  if (kind === 'dense') return new DenseTensor(shape, values.data.slice());
  const lists = indices.map((list) => list.data.slice());
  return new SparseTensor(shape, lists, values.data.slice(), kind === 'sparse' ? 'zero' : 'missing');
}

/** The data, in which what a mask hides is missing. */
export function withMask(input: unknown, maskInput: unknown): Tensor {
  const x = toTensor(input);
  if (maskInput === undefined || maskInput === null) return x;
  const mask = toTensor(maskInput, 'mask');
  if (!sameShape(mask.shape, x.shape))
    throw invalid('mask', `the data's shape, ${formatShape(x.shape)}`, mask.shape, 'INVALID_SHAPE');
  return withDefaultKernels((kernels) => toPlainTensor(observe(kernels, x, mask)));
}
