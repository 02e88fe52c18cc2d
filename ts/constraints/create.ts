import { type Matrix, NONE } from '../kernels/arrays.js';
import { range } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { MultiwayError } from '../platform/errors.js';
import { type Constraint, constraintOfTerms } from './constraint.js';
import { infeasible } from './feasibility.js';
import type { Prox } from './operators.js';
import { planTerms } from './split.js';
import { keysOf, penaltyOf, ruleOf, without, withoutSizePenalties } from './stack.js';
import type { FactorSize, KeyName, Stack } from './types.js';

const TOLERANCE = 1e-9;

function plainConstraint(
  kernels: Kernels,
  name: string,
  stack: Stack,
  size: FactorSize,
  allowances = NONE,
): Constraint {
  return constraintOfTerms(kernels, { name, stack, size, terms: planTerms(name, stack, size) }, allowances);
}

/** Refuses fixed values that break one of the `hard` keys beside them. */
function checkFixedValues(kernels: Kernels, name: string, values: Matrix, hard: Stack): void {
  for (const key of keysOf(without(withoutSizePenalties(hard), 'custom', 'l0', 'orthogonality'))) {
    const projected = kernels.temporary('factor', values.rows, values.cols).set(values);
    plainConstraint(kernels, name, { [key]: hard[key] }, values).project(projected);
    if (kernels.squaredDistance(projected, values) > TOLERANCE ** 2 * kernels.dot(values, values)) {
      throw infeasible(name, `the fixed values break ${key}`);
    }
  }
}

/** A constraint whose every operator is `prox`. */
function constraintOfProx(kernels: Kernels, stack: Stack, prox: Prox): Constraint {
  const project = (factor: Matrix): void => prox(factor, 0);
  return {
    stack,
    prox,
    terms: [prox],
    repair(): void {},
    project,
    penalty: (factor) => penaltyOf(kernels, stack, factor),
  };
}

/** What each row's free entries must sum to, and how many of them may be nonzero. */
function rowAllowances(kernels: Kernels, name: string, stack: Stack, fixed: Matrix, freeCount: number): Matrix {
  const { total, maxNonzeros, lower, upper } = ruleOf(stack);
  const allowances = kernels.matrix(fixed.rows, 2);
  const [values, out] = [fixed.data, allowances.data];
  for (let i = 0; i < fixed.rows; i++) {
    const row = values.subarray(i * fixed.cols, (i + 1) * fixed.cols);
    const left = row.reduce((rest, value) => rest - value, total);
    const count = row.reduce((rest, value) => rest - Number(value !== 0), maxNonzeros);
    const most = Math.min(count, freeCount) * Math.min(upper, 1);
    if (count < 0 || left < freeCount * lower - TOLERANCE || left > most + TOLERANCE) {
      throw infeasible(name, `the fixed columns leave no feasible values for the rest of row ${i}`);
    }
    out.set([Math.max(left, 0), count], 2 * i);
  }
  return allowances;
}

function withFixedColumns(kernels: Kernels, name: string, stack: Stack, size: FactorSize, bound: Stack): Constraint {
  const { rows, cols } = size;
  const given = Object.entries(stack.fixedColumns ?? {});
  const transposed = kernels.matrix(given.length, rows);
  given.forEach(([, column], j) => {
    const target = transposed.rowRange(j, j + 1);
    typeof column === 'number' ? target.fill(column) : target.set(column);
  });
  const fixed = kernels.matrix(rows, given.length);
  kernels.transpose(transposed, fixed);
  const known = kernels.matrix(rows, cols);
  kernels.copyColumns(fixed, kernels.intsOf(range(given.length)), known, kernels.intsOf(given.map(([r]) => Number(r))));

  const rest = without(stack, 'fixedColumns');
  const rowKeys: KeyName[] = [];
  if (rest.simplex === 'rows') rowKeys.push('simplex');
  if (rest.maxNonzeros && 'perRow' in rest.maxNonzeros) rowKeys.push('maxNonzeros');
  checkFixedValues(kernels, name, fixed, { ...without(rest, ...rowKeys), ...(rest.simplex && { nonnegative: true }) });
  const freeList = range(cols).filter((r) => stack.fixedColumns?.[r] === undefined);
  const allowances = rowKeys.length ? rowAllowances(kernels, name, rest, fixed, freeList.length) : NONE;
  if (!freeList.length) return constraintOfProx(kernels, stack, (factor) => void factor.set(known));

  const constraint = plainConstraint(kernels, name, { ...rest, ...bound }, { rows, cols: freeList.length }, allowances);
  const free = { columns: kernels.intsOf(freeList), places: kernels.intsOf(range(freeList.length)), known, constraint };
  const prox: Prox = (factor, step) => {
    const part = kernels.temporary('free columns', rows, freeList.length);
    kernels.copyColumns(factor, free.columns, part, free.places);
    constraint.prox(part, step);
    kernels.copyColumns(part, free.places, factor.set(known), free.columns);
  };
  return { ...constraintOfProx(kernels, stack, prox), free };
}

/** Whether a stack leaves nothing to solve for. */
export const isWhollyFixed = (stack: Stack, cols: number): boolean =>
  stack.fixed !== undefined || Object.keys(stack.fixedColumns ?? {}).length === cols;

/**
 * Builds the operators of a stack that `checkSolvable` has passed. `name` is what error messages call it. `addedNorm`
 * is a norm limit of the library's own, which fixed columns need not meet.
 */
export function createConstraint(
  kernels: Kernels,
  name: string,
  stack: Stack,
  size: FactorSize,
  addedNorm?: number,
): Constraint {
  const bound: Stack = addedNorm ? { maxNorm: addedNorm } : {};
  if (stack.fixed) {
    const values = kernels.borrow(stack.fixed.data, size.cols);
    if (stack.fixedColumns) throw new MultiwayError('INVALID_OPTION', `${name}: give fixed or fixedColumns, not both`);
    checkFixedValues(kernels, name, values, without(stack, 'fixed'));
    return constraintOfProx(kernels, stack, (factor) => void factor.set(values));
  }
  if (stack.fixedColumns) return withFixedColumns(kernels, name, stack, size, bound);
  return plainConstraint(kernels, name, { ...stack, ...bound }, size);
}
