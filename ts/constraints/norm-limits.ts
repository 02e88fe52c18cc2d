// A penalty on one mode means nothing while another can grow for free, so the library limits the other's norm.

import { range } from '../kernels/columns.js';
import type { FitWarning } from '../model/report.js';
import { product, type Shape } from '../tensor/shape.js';
import { isWhollyFixed } from './create.js';
import { allowsZero, isConeBound } from './rule.js';
import type { ModePlan } from './scaling.js';
import { penalisesSize, ruleOf } from './stack.js';
import type { Stack } from './types.js';

/** The norm limit that stops a mode from growing for ever so that another can dodge its penalty, if it needs one. */
export function normLimitFor(stack: Stack, rows: number, rank: number): number | undefined {
  const rule = ruleOf(stack);
  const bounded = stack.maxNorm || stack.simplex || stack.orthonormal || rule.upper - rule.lower < Infinity;
  if (bounded || stack.custom || penalisesSize(stack) || isWhollyFixed(stack, rank)) return undefined;
  const isCone = [rule.lower, rule.upper].every(isConeBound);
  if ((stack.l0 || stack.maxNonzeros) && !isCone) return undefined;
  return Math.max(1, 2 * Math.max(rule.lower, -rule.upper, 0) * Math.sqrt(rows));
}

/** Whether the stack has a penalty that shrinking the factor would take to zero. */
export const canDodge = (stack: Stack, rank: number): boolean =>
  penalisesSize(stack) &&
  !stack.simplex &&
  !stack.orthonormal &&
  !isWhollyFixed(stack, rank) &&
  allowsZero(ruleOf(stack));

export function withNormLimits(modes: readonly ModePlan[], shape: Shape, rank: number): ModePlan[] {
  if (!modes.some(({ stack }) => canDodge(stack, rank))) return [...modes];
  return modes.map((mode, m) => ({ ...mode, addedNorm: normLimitFor(mode.stack, shape[m], rank) }));
}

/** A norm that column r is sure to be able to reach. */
function reachOf(stack: Stack, r: number, rows: number, rank: number): number {
  const normOf = (at: (i: number) => number): number =>
    Math.sqrt(range(rows).reduce((total, i) => total + at(i) ** 2, 0));
  const { fixed } = stack;
  const column = stack.fixedColumns?.[r];
  if (fixed) return normOf((i) => fixed.data[i * rank + r]);
  if (column !== undefined)
    return typeof column === 'number' ? Math.abs(column) * Math.sqrt(rows) : normOf((i) => column[i]);
  const { lower, upper, maxNorm } = ruleOf(stack);
  return Math.min(
    maxNorm,
    Math.max(-lower, upper),
    stack.simplex || stack.orthonormal ? 1 / Math.sqrt(rows) : Infinity,
  );
}

/**
 * A limit of 1 leaves the size of each component to its penalised mode. Where that is itself bounded or fixed, the
 * limits are widened until a component can be twice as large as the data.
 */
export function widenNormLimits(
  modes: readonly ModePlan[],
  shape: Shape,
  rank: number,
  dataNorm: number,
): readonly ModePlan[] {
  const limited = modes.filter(({ addedNorm }) => addedNorm).length;
  if (!limited) return modes;
  const reaches = range(rank).map((r) =>
    product(modes.map(({ stack, addedNorm }, m) => (addedNorm ? 1 : reachOf(stack, r, shape[m], rank)))),
  );
  const needed = ((2 * dataNorm) / Math.min(...reaches.filter((reach) => reach > 0))) ** (1 / limited);
  return modes.map((mode) => (mode.addedNorm && needed > mode.addedNorm ? { ...mode, addedNorm: needed } : mode));
}

export const normLimitWarnings = (modes: readonly ModePlan[]): FitWarning[] =>
  modes.flatMap(({ addedNorm }, mode): FitWarning[] => {
    if (!addedNorm) return [];
    const message = `the columns of mode ${mode} were limited to a norm of ${Number(addedNorm.toPrecision(4))}, since growing them would let another mode dodge its penalty`;
    return [{ code: 'NORM_BOUND_ADDED', message }];
  });
