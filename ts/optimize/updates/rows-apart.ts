// Updates for the only free factor, where nothing ties its rows together. No row's answer depends on another's.

import type { Constraint } from '../../constraints/index.js';
import { allowsZero, ENTRY_FIELDS, encodeRule, isEntrywise, usesOnly } from '../../constraints/index.js';
import type { RowLosses } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import type { StartContext } from '../run.js';
import { ROWS_APART } from '../thresholds.js';
import { actsOnRows } from './admm-steps.js';
import { halsSweeps } from './hals.js';
import type { FactorUpdate, UpdateContext, UpdateFactory } from './update.js';

/** Whether the constraint leaves each row a quadratic program that an active set solves. */
export const isRowProgram = ({ single }: Constraint): boolean =>
  actsOnRows(single) && usesOnly(single.rule, isEntrywise(single.rule) ? ENTRY_FIELDS : [...ENTRY_FIELDS, 'total']);

/** Whether it would, but for a limit on each row's nonzeros. */
export const isSparseRowProgram = ({ single }: Constraint): boolean =>
  single?.direction === 'rows' &&
  single.rule.maxNonzeros < Infinity &&
  allowsZero(single.rule) &&
  usesOnly(single.rule, [...ENTRY_FIELDS, 'total', 'maxNonzeros']);

/** Least squares, solved once. It starts from 0, since a random start would choose among equally good answers. */
export const exactRows: UpdateFactory = (context) => {
  const [{ kernels }, { rule }] = [context, context.constraint.traits];
  const sweeps = isEntrywise(rule) ? halsSweeps(context, ROWS_APART.sweeps, ROWS_APART.stopRatio) : undefined;
  let fitted: Matrix | undefined;
  return (factor, equations) => {
    if (!fitted) {
      fitted = kernels.like(factor);
      // The seed of the columns' order is the same for every row.
      sweeps?.(fitted, equations, 0, 1);
      kernels.solveBoundedRows(fitted, equations.gram, equations.mttkrp, kernels.matrixOf(encodeRule(rule)));
    }
    factor.set(fitted);
  };
};

/** Any other loss. Each row is fitted once, to the end, and later calls put that answer back. */
export function newtonRows(
  { kernels, constraint, size }: UpdateContext,
  { goesOn }: Pick<StartContext, 'goesOn'>,
): FactorUpdate<RowLosses> {
  const [fields, fitted] = [kernels.matrixOf(encodeRule(constraint.traits.rule)), kernels.matrix(size.rows, size.cols)];
  let [done, moving] = [0, 0];
  return (factor, { cost, minimize }) => {
    while (done < size.rows) {
      const to = Math.min(size.rows, done + Math.ceil(ROWS_APART.work / cost));
      moving += minimize(fitted.rowRange(done, to), done, fields, ROWS_APART);
      done = to;
      if (done < size.rows && !goesOn()) break;
    }
    if (done < size.rows) constraint.project(factor);
    factor.rowRange(0, done).set(fitted.rowRange(0, done));
    return moving || done < size.rows ? 'unsettled' : undefined;
  };
}
