import type { Stack } from '../constraints/index.js';
import { traitsOf } from '../constraints/index.js';
import type { Kernels } from '../kernels/index.js';
import {
  type Block,
  columnNorms,
  columnPeaks,
  type ModeMatrices,
  permuteColumns,
  range,
  rearrangeSlices,
  reciprocal,
  scaleColumns,
  sliceSquares,
} from '../kernels/index.js';

/**
 * In place, gives the columns unit length and sorts them by the norm of their slice of the core. Where the signs of a
 * mode and of the core are free, the largest entry of each column is made positive.
 */
export function toTuckerNormalForm(
  kernels: Kernels,
  core: Block,
  factors: ModeMatrices,
  stacks: readonly Stack[],
  coreStack: Stack,
): void {
  factors.forEach((factor, mode) => {
    if (!factor) return;
    const signs = traitsOf(stacks[mode]).signFree && traitsOf(coreStack).signFree ? columnPeaks(kernels, factor) : [];
    const lengths = columnNorms(kernels, factor).map((norm, r) => (signs[r] < 0 ? -norm : norm));
    scaleColumns(kernels, factor, lengths.map(reciprocal));
    rearrangeSlices(kernels, core, mode, lengths);
  });
  factors.forEach((factor, mode) => {
    if (!factor) return;
    const squares = sliceSquares(kernels, core, mode);
    const order = range(factor.cols).sort((a, b) => squares[b] - squares[a]);
    permuteColumns(kernels, factor, order);
    rearrangeSlices(kernels, core, mode, squares.fill(1), order);
  });
}
