import { sum } from '../tensor/shape.js';

/** What one rank has to show for itself. */
export interface Evidence {
  readonly rank: number;
  /** On each batch of held-out entries; the batches are the same at every rank. */
  readonly losses: readonly number[];
  readonly coreConsistency?: number;
}

// Fits of exact data differ by less than this share of the loss of a zero model, only by where they stopped.
const CONVERGENCE_FLOOR = 1e-9;
const CONSISTENT = 80;
const INCONSISTENT = 50;
/** A component is minor when it explains less than this share of what the last consistent one did. */
const MINOR_GAIN = 0.02;

/** Whether the extra loss of `row` over `best` is within one standard error of nothing. */
function isAsGood(row: Evidence, best: Evidence, floor: number): boolean {
  const differences = row.losses.map((loss, batch) => loss - best.losses[batch]);
  const [total, count] = [sum(differences), differences.length];
  const variance = sum(differences.map((difference) => (difference - total / count) ** 2)) / Math.max(1, count - 1);
  return total <= Math.sqrt(count * variance) + floor;
}

/** The fall in held-out loss per added component. */
const gain = (from: Evidence, to: Evidence): number => (sum(from.losses) - sum(to.losses)) / (to.rank - from.rank);

/**
 * The smallest rank that predicts held-out entries as well as the best does. Real data often has small structure that
 * is not multilinear, which further components go on predicting a little better: those are not counted, where they are
 * minor and break the core consistency. `rows` ascend; `below` is the rank just under the first, which is no candidate.
 */
export function chooseRank(
  rows: readonly Evidence[],
  below: Evidence,
  zeroLoss: number,
): { rank: number; reason: string } {
  const best = rows.reduce((a, b) => (sum(b.losses) < sum(a.losses) ? b : a));
  const predictive = rows.findIndex((row) => isAsGood(row, best, CONVERGENCE_FLOOR * zeroLoss));
  const last = rows.findLastIndex((row, i) => i <= predictive && (row.coreConsistency ?? 100) >= INCONSISTENT);
  // The first component holds the mean, beside which every other would look minor.
  if (last >= 0 && last < predictive && rows[last].rank > 1 && (rows[last].coreConsistency ?? 0) >= CONSISTENT) {
    const limit = MINOR_GAIN * gain(rows[last - 1] ?? below, rows[last]);
    if (rows.slice(last + 1, predictive + 1).every((row, i) => gain(rows[last + i], row) < limit))
      return { rank: rows[last].rank, reason: 'further components explain little, and break the core consistency' };
  }
  const reason =
    predictive === rows.length - 1
      ? 'it is the highest rank tried and predicts held-out entries best, so try higher ones too'
      : 'no higher rank predicts held-out entries clearly better';
  return { rank: rows[predictive].rank, reason };
}
