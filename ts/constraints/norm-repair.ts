import type { Kernels } from '../kernels/index.js';
import { columnDots, columnNorms, type Matrix, NONE, scaleColumns } from '../kernels/index.js';
import { infeasible } from './feasibility.js';
import type { Stack } from './keys.js';
import type { Prox } from './term.js';

/**
 * A norm limit beside a constraint on rows has an operator of its own, so a splitting meets it only in the limit. This
 * removes the excess that is left, and keeps the rows feasible.
 */
export function normRepair(kernels: Kernels, name: string, stack: Stack, onRows: Prox): (factor: Matrix) => void {
  const limit = stack.maxNorm ?? Infinity;
  const shrinkage = (factor: Matrix) => columnNorms(kernels, factor).map((norm) => Math.min(1, limit / norm));
  if (stack.simplex !== 'rows') return (factor) => scaleColumns(kernels, factor, shrinkage(factor));
  let centre = NONE;
  return (factor) => {
    if (centre === NONE) {
      // The rows' feasible point of least norm, which spreads each total evenly.
      centre = kernels.like(factor);
      onRows(centre, 0);
    }
    const inner = columnNorms(kernels, centre)[0];
    if (inner > limit * (1 + 1e-12))
      throw infeasible(name, `a column must have a norm of ${inner}, above maxNorm ${limit}`);
    using away = kernels.scratch(factor.rows, factor.cols);
    kernels.combine(away, 1, factor, -1, centre);
    const squares = columnDots(kernels, away, away);
    const room = Math.max(0, limit ** 2 - inner ** 2);
    const reach = columnDots(kernels, away, centre).reduce((least, cross, r) => {
      const t = squares[r] > 0 ? (Math.sqrt(cross ** 2 + squares[r] * room) - cross) / squares[r] : 1;
      return Math.min(least, t);
    }, 1);
    if (reach < 1) kernels.combine(factor, reach, factor, 1 - reach, centre);
  };
}
