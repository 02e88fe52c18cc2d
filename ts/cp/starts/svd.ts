import type { Layout } from '../../data/observations.js';
import { leadingSubspace, withCovariance } from '../../data/subspace.js';
import type { Matrix } from '../../kernels/arrays.js';
import { range } from '../../kernels/columns.js';
import type { StartingContext } from './context.js';

const NEGLIGIBLE = 1e-14;

/** Up to `count` leading left singular vectors of a mode's unfolding; those of a zero singular value are not counted. */
export function singularVectors(
  context: StartingContext,
  data: Layout,
  mode: number,
  count: number,
): { vectors: Matrix; useful: number } {
  const { kernels } = context;
  const length = data.shape[mode];
  const { vectors, values } = withCovariance(kernels, data, mode, (apply) =>
    leadingSubspace(kernels, apply, length, Math.min(count, length), context),
  );
  return { vectors, useful: values.filter((value) => value > NEGLIGIBLE * values[0]).length };
}

/** Writes each mode's singular vectors over the random start, whose columns stay where there are too few. */
export function svdStart(context: StartingContext, data: Layout): void {
  const { kernels, factors, updated } = context;
  for (const mode of updated) {
    const { vectors, useful } = singularVectors(context, data, mode, factors.rank);
    const columns = kernels.intsOf(range(useful));
    kernels.copyColumns(vectors, columns, factors.matrices[mode], columns);
  }
}
