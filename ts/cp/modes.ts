import type { Constraint } from '../constraints/constraint.js';
import { createConstraint } from '../constraints/create.js';
import type { Spec } from '../constraints/stack.js';
import { sliceRows } from '../constraints/stack.js';
import { traitsOf } from '../constraints/traits.js';
import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';

/** Some rows of a factor, which are solved together. */
export interface RowBlock {
  readonly from: number;
  readonly to: number;
  readonly constraint: Constraint;
  /** Where the data is spread over processes: the rows in this one's memory, the kernels for them, and its share in sums over them. */
  readonly held?: { readonly factor: Matrix; readonly kernels: Kernels; readonly share: number };
}

export const constraintOf = (kernels: Kernels, spec: Spec, rows: number, cols: number) =>
  createConstraint(kernels, spec, { rows, cols });

/** Divides a factor into blocks of `rowsAtOnce` rows, if its constraint allows. */
export function rowBlocks(
  kernels: Kernels,
  plan: Spec,
  whole: Constraint,
  rows: number,
  cols: number,
  rowsAtOnce: number,
): RowBlock[] {
  if (rowsAtOnce >= rows || plan.addedNorm || !traitsOf(plan.stack).splitsByRows)
    return [{ from: 0, to: rows, constraint: whole }];
  return Array.from({ length: Math.ceil(rows / rowsAtOnce) }, (_, block) => {
    const from = block * rowsAtOnce;
    const to = Math.min(rows, from + rowsAtOnce);
    return {
      from,
      to,
      constraint: constraintOf(kernels, { ...plan, stack: sliceRows(plan.stack, from, to) }, to - from, cols),
    };
  });
}
