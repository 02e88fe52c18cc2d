import type { Constraint } from '../constraints/index.js';
import { hasBounds, hasTotal, isFixedColumn, isWhollyFixed, scalesToSetSize } from '../constraints/index.js';
import { fullNorm } from '../data/index.js';
import { range, reciprocal } from '../kernels/index.js';
import type { CpContext } from './context.js';

/** Keeps columns within the bounds' reach: clipped flat, they would all be the same. */
function withinBounds({ factors, constraints }: CpContext, mode: number, scales: number[]): number[] {
  const { lower, upper } = constraints[mode].traits.rule;
  const [least, most] = [2 * Math.max(lower, -upper, 0), Math.max(upper, -lower)];
  if (least === 0 && most === Infinity) return scales;
  return factors.peaks(mode).map((peak, r) => Math.min(most, Math.max(least, peak * scales[r])) * reciprocal(peak));
}

/** Where the entries of a row have a total, a column that joins the others must be able to compete with them for it. */
const sharesRows = ({ traits }: Constraint): boolean => traits.splitsByRows && hasTotal(traits.rule);

/** Gives each component r, or `only` some, the norm sizes[r], shared evenly among the modes that may grow. */
export function setComponentSizes(context: CpContext, sizes: readonly number[], only?: readonly number[]): void {
  const { kernels, factors } = context;
  const specs = context.constraints.map(({ spec }) => spec);
  const isFixed = (mode: number, r: number): boolean =>
    isFixedColumn(specs[mode].stack, r) || only?.includes(r) === false;
  const ownScales = (m: number) =>
    only && sharesRows(context.constraints[m])
      ? factors.peaks(m).map(reciprocal)
      : scalesToSetSize(kernels, specs[m], factors.shape[m], factors.overRows(m), factors.norms(m));
  // The part of each size that the modes still to be scaled must supply.
  let left = sizes;
  for (const mode of specs.keys())
    left = factors.norms(mode).map((norm, r) => left[r] / ((isFixed(mode, r) && norm) || 1));
  const apply = (mode: number, scales?: readonly number[]): void => {
    const ofFree = scales?.map((scale, r) => (isFixed(mode, r) ? 1 : scale));
    if (ofFree) factors.scaleColumns(mode, ofFree);
    left = factors.norms(mode).map((norm, r) => (isFixed(mode, r) ? left[r] : left[r] / (norm || 1)));
  };
  const flexible = range(specs.length).filter((mode) => {
    const fixed = isWhollyFixed(specs[mode].stack, factors.rank);
    const scales = fixed ? undefined : ownScales(mode);
    if (fixed || scales) apply(mode, scales);
    return !fixed && !scales;
  });
  // A factor on one simplex as a whole holds the weights, so the components keep their sizes relative to each other.
  const holder = flexible.length ? -1 : specs.findIndex(({ wholeSimplex }) => wholeSimplex);
  if (holder >= 0) apply(holder, left);
  if (holder >= 0) apply(holder, ownScales(holder));
  flexible.sort((a, b) => Number(hasBounds(specs[b])) - Number(hasBounds(specs[a])));
  for (const [done, mode] of flexible.entries()) {
    const sharers = (r: number): number => flexible.slice(done).filter((other) => !isFixed(other, r)).length || 1;
    const scales = factors.norms(mode).map((norm, r) => left[r] ** (1 / sharers(r)) * reciprocal(norm));
    apply(mode, withinBounds(context, mode, scales));
  }
}

/** Gives a start of unknown size the norm of the data, as if every entry were observed. */
export function matchDataNorm(context: CpContext): void {
  const { factors, observations } = context;
  setComponentSizes(context, range(factors.rank).fill(1));
  const growth = fullNorm(observations) * reciprocal(Math.sqrt(factors.normSquared()));
  const sizes = factors.sizes().map((size) => size * growth);
  setComponentSizes(context, sizes);
}
