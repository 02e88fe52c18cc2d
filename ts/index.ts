export { DenseTensor } from './tensor/dense.js';
export { type DenseInput, tensor } from './tensor/dense-input.js';
export { type ErrorCode, MultiwayError } from './tensor/errors.js';
export type { Tensor, TensorInput } from './tensor/input.js';
export type { Label, Labels, LabelsInput, ModeLabels } from './tensor/labels.js';
export { fromRecords, type RecordOptions } from './tensor/records.js';
export { SparseTensor } from './tensor/sparse.js';
export { type SparseInput, sparseTensor } from './tensor/sparse-input.js';
