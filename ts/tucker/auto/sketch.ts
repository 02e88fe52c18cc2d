import type { Block } from '../../kernels/index.js';
import { outerOf } from '../../kernels/index.js';
import { denseProjection } from '../data/chain.js';
import type { Orthonormal } from './subspace.js';
import { subspaceTracker } from './subspace.js';
import { SKETCH } from './thresholds.js';

/**
 * A sequentially truncated HOSVD of dense data, with each unfolding's singular vectors taken from a sketch of it. Its
 * last step would be the first update of HOOI, so that factor and the core are left to the sweep that must follow.
 */
export function sketchedFactors(context: Orthonormal): void {
  const { kernels, factors, data, observations, seed } = context;
  data.project(factors.compressed[0], (mode: number, y: Block) => {
    const [{ rows, cols }, update] = [factors.matrices[mode], subspaceTracker(context, mode)];
    const wanted = Math.max(SKETCH.leastColumns, SKETCH.perRank.most * cols);
    const affordable = Math.floor((SKETCH.dataShare * observations.values.size) / rows);
    const columns = Math.max(SKETCH.perRank.least * cols, Math.min(wanted, affordable));
    if (rows * columns * SKETCH.leastSaving > y.values.size) return update(denseProjection(kernels, y, mode));
    using sketch = kernels.scratch(rows, columns);
    kernels.sketchFibres(y.values, outerOf(y.shape, mode), seed, sketch);
    const shape = [...y.shape.slice(0, mode).fill(1), rows, columns];
    update(denseProjection(kernels, { shape, values: sketch }, mode));
  });
}
