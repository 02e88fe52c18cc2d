import { resolveRuntime } from '../kernels/backend.js';
import { type Kernels, withKernels } from '../kernels/index.js';
import { invalid, runNow } from '../platform/index.js';
import { isList } from '../tensor/dense-input.js';
import type { Shape } from '../tensor/shape.js';
import { copyIndices } from '../tensor/sparse-input.js';

/** Runs `work` on the default backend, on the calling thread. */
export const withDefaultKernels = <T>(work: (kernels: Kernels) => T): T => withKernels(resolveRuntime(), work);

/** Checked copies of the argument of `predict`: one list of indices per mode. */
export function checkIndexLists(shape: Shape, indices: unknown): Int32Array[] {
  if (!Array.isArray(indices) || indices.length !== shape.length || !isList(indices[0])) {
    throw invalid('indices', `${shape.length} lists of equal length, one per mode`, indices, 'INVALID_SHAPE');
  }
  return runNow(copyIndices(shape, indices, indices[0].length, 'private'));
}

/** An instance of a model class from parts that are already checked and its own, with no copy. */
export function adopt<Model extends object>(type: { prototype: Model }, fields: Partial<Model>): Model {
  const defined = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.assign(Object.create(type.prototype), Object.fromEntries(defined));
}
