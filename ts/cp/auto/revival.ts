import { allowsRevival, redrawColumns } from '../../optimize/index.js';
import { sum } from '../../tensor/shape.js';
import type { CpContext } from '../context.js';
import { MOST_REVIVALS } from './thresholds.js';

export const canRevive = ({ constraints, updated }: CpContext): boolean =>
  updated.length > 1 && updated.every((mode) => allowsRevival(constraints[mode]));

/** Gives each dead component zeros in the first mode to be updated, and random columns in the others. The model stays as it was. */
export function reviver(context: CpContext): () => void {
  const { factors, constraints, updated } = context;
  let round = 0;
  return () => {
    const columns = round < MOST_REVIVALS ? factors.sizes().flatMap((size, r) => (size === 0 ? r : [])) : [];
    if (!columns.length) return;
    round++;
    for (const mode of updated) {
      const { lower, upper } = constraints[mode].traits.rule;
      const typical = sum(factors.norms(mode)) / factors.rank || 1;
      const peak = mode === updated[0] ? 0 : typical / Math.sqrt(factors.shape[mode]);
      redrawColumns(context, { mode, columns, round }, [lower < 0 ? -peak : 0, upper > 0 ? peak : 0]);
    }
  };
}
