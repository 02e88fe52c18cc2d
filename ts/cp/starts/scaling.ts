import { isWhollyFixed } from '../../constraints/stack.js';
import { traitsOf } from '../../constraints/traits.js';
import { fullNorm } from '../../data/observations.js';
import { columnPeaks, columnSums, reciprocal, scaleColumns } from '../../kernels/columns.js';
import { sum } from '../../tensor/shape.js';
import type { StartingContext } from './context.js';

/** The column scales that a mode's own constraints call for, if they fix its size. */
function ownScales({ factors, modes }: StartingContext, mode: number): number[] | undefined {
  const { stack, addedNorm, wholeSimplex } = modes[mode];
  const factor = factors.matrices[mode];
  const limit = stack.orthonormal ? 1 : stack.simplex ? undefined : (stack.maxNorm ?? addedNorm);
  if (limit !== undefined) return factors.norms(mode).map((norm) => limit * reciprocal(norm));
  if (!stack.simplex) return undefined;
  const sums = columnSums(factors.kernelsOf(mode), factor);
  if (stack.simplex === 'columns' && !wholeSimplex) return sums.map(reciprocal);
  return sums.map(() => (wholeSimplex ? 1 : factors.shape[mode]) * reciprocal(sum(sums)));
}

/** Keeps columns within the bounds' reach: clipped flat, they would all be the same. */
function withinBounds({ factors, modes }: StartingContext, mode: number, scales: readonly number[]): number[] {
  const { lower, upper } = traitsOf(modes[mode].stack).rule;
  const [least, most] = [2 * Math.max(lower, -upper, 0), Math.max(upper, -lower)];
  if (least === 0 && most === Infinity) return [...scales];
  return columnPeaks(factors.kernelsOf(mode), factors.matrices[mode]).map(
    (peak, r) => Math.min(most, Math.max(least, Math.abs(peak) * scales[r])) * reciprocal(Math.abs(peak)),
  );
}

/** Scales the columns so that component r has the norm sizes[r], shared evenly among the modes that may grow. */
export function spreadSizes(context: StartingContext, sizes: readonly number[]): void {
  const { kernels, factors, modes } = context;
  const isFixed = (mode: number, r: number): boolean => modes[mode].stack.fixedColumns?.[r] !== undefined;
  let left = [...sizes];
  const settle = (mode: number, scales?: readonly number[]): void => {
    if (scales)
      scaleColumns(
        kernels,
        factors.matrices[mode],
        scales.map((scale, r) => (isFixed(mode, r) ? 1 : scale)),
      );
    if (scales) factors.changed(mode);
    const norms = factors.norms(mode);
    left = left.map((size, r) => (isFixed(mode, r) ? size : size / (norms[r] || 1)));
  };
  for (const [mode, { stack }] of modes.entries()) {
    if (stack.fixedColumns) left = factors.norms(mode).map((norm, r) => left[r] / ((isFixed(mode, r) && norm) || 1));
  }
  const flexible = modes.flatMap(({ stack }, mode) => {
    const fixed = isWhollyFixed(stack, factors.rank);
    const scales = fixed ? undefined : ownScales(context, mode);
    if (!fixed && !scales) return [mode];
    settle(mode, scales);
    return [];
  });
  // A factor on one simplex as a whole holds the weights, so the components keep their sizes relative to each other.
  const holder = modes.findIndex(({ wholeSimplex }) => wholeSimplex);
  if (holder >= 0 && !flexible.length) {
    settle(holder, left);
    settle(holder, ownScales(context, holder));
  }
  flexible.sort((a, b) => Number(!modes[a].stack.bounds) - Number(!modes[b].stack.bounds));
  flexible.forEach((mode, done) => {
    const sharers = (r: number): number => flexible.slice(done).filter((other) => !isFixed(other, r)).length || 1;
    const scales = factors.norms(mode).map((norm, r) => left[r] ** (1 / sharers(r)) * reciprocal(norm));
    settle(mode, withinBounds(context, mode, scales));
  });
}

/** Gives a start of unknown size the norm of the data, as if every entry were observed. */
export function matchDataNorm(context: StartingContext): void {
  const { factors, observations } = context;
  const unit = factors.sizes().map(() => 1);
  spreadSizes(context, unit);
  const growth = fullNorm(observations) * reciprocal(Math.sqrt(factors.normSquared()));
  spreadSizes(
    context,
    factors.sizes().map((size) => size * growth),
  );
}
