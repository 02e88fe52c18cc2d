import type { Constraint } from '../constraints/index.js';
import { allowsZero } from '../constraints/index.js';
import { range } from '../kernels/index.js';
import { type FitWarning, warnIf } from '../platform/index.js';
import type { Alternation } from './solver.js';

const REVIVAL_STREAM = 2 ** 41;

/** A component whose norm is below this share of the data's is reported as dead. */
export const DEAD_SHARE = 1e-10;

export function deadWarning(count: number, all: string): FitWarning[] {
  const message = `${count} of ${all} are dead (zero); the rank may be too high, or a penalty too strong`;
  return warnIf(count, 'DEAD_COMPONENTS', message);
}

/** Whether any of a factor's columns may be zero or of any size, and no penalty wants it zero. */
export const allowsRevival = ({ traits }: Constraint): boolean =>
  traits.scaleFree && !traits.degrees.length && allowsZero(traits.rule);

/** Gives some columns of a factor feasible values that are drawn between `low` and `high`. */
export function redrawColumns(
  { factors, constraints, seed }: Alternation & { readonly seed: number },
  { mode, columns, round }: { readonly mode: number; readonly columns: readonly number[]; readonly round: number },
  [low, high]: readonly number[],
): void {
  const [{ kernels }, factor] = [factors, factors.matrices[mode]];
  using fresh = kernels.scratch(factor.rows, columns.length);
  kernels.fillUniform(fresh, low, high, seed, REVIVAL_STREAM + 64 * round + mode, factors.held(mode).from * fresh.cols);
  kernels.copyColumns(fresh, kernels.intsOf(range(columns.length)), factor, kernels.intsOf(columns));
  constraints[mode].project(factor);
  factors.changed(mode);
}
