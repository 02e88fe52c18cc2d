import { type Matrix, NONE } from '../kernels/arrays.js';
import { columnDots, columnNorms, scaleColumns } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { infeasible } from './feasibility.js';
import type { Prox } from './operators.js';
import type { Stack } from './types.js';

/**
 * A norm limit beside a constraint on rows is a term of its own, which a splitting meets only in the limit. This mends
 * what is left, and keeps the rows feasible.
 */
export function normRepair(kernels: Kernels, name: string, stack: Stack, rowProx: Prox): (factor: Matrix) => void {
  const limit = stack.maxNorm ?? Infinity;
  if (stack.simplex !== 'rows') {
    return (factor) => {
      const scales = columnNorms(kernels, factor).map((norm) => Math.min(1, limit / norm));
      scaleColumns(kernels, factor, scales);
    };
  }
  let centre = NONE;
  return (factor) => {
    if (centre === NONE) {
      // The rows' feasible point of least norm, which spreads each total evenly.
      centre = kernels.like(factor);
      rowProx(centre, 0);
    }
    const inner = columnNorms(kernels, centre)[0];
    if (inner > limit * (1 + 1e-12))
      throw infeasible(name, `a column must have a norm of ${inner}, above maxNorm ${limit}`);
    const away = kernels.temporary('away from centre', factor.rows, factor.cols);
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
