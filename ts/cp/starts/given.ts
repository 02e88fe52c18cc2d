import { columnNorms, reciprocal, scaleColumns } from '../../kernels/columns.js';
import type { CpNumbers } from '../../model/cp-model.js';
import type { StartingContext } from './context.js';

/** The mode that a model's weights are best folded into: one that they cannot make infeasible. */
function weightHolder({ modes, updated }: StartingContext): number {
  const canGrow = (mode: number): boolean => {
    const { stack, addedNorm, wholeSimplex } = modes[mode];
    return (
      wholeSimplex ||
      !(addedNorm || stack.maxNorm || stack.simplex || stack.orthonormal || stack.bounds || stack.fixedColumns)
    );
  };
  return updated.find(canGrow) ?? updated.find((mode) => modes[mode].addedNorm) ?? updated[0] ?? 0;
}

/** The user's start, as it is. */
export function givenStart(context: StartingContext, { weights, factors: given }: CpNumbers): void {
  const { kernels, factors } = context;
  factors.matrices.forEach((factor, mode) => {
    factor.set(given[mode] ?? weights);
  });
  if (factors.matrices.length > given.length) return;
  let scales = Array.from(weights);
  // What exceeds a limit of the library's own moves with the weights, so that the model stays the same.
  for (const [mode, { stack, addedNorm }] of context.modes.entries()) {
    if (!addedNorm) continue;
    const excess = columnNorms(kernels, factors.matrices[mode]).map((norm, r) =>
      stack.fixedColumns?.[r] === undefined ? Math.max(1, norm / addedNorm) : 1,
    );
    scaleColumns(kernels, factors.matrices[mode], excess.map(reciprocal));
    scales = scales.map((scale, r) => scale * excess[r]);
  }
  scaleColumns(kernels, factors.matrices[weightHolder(context)], scales);
}
