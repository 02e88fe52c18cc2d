import { type Constraint, constraintOfTerms } from '../constraints/constraint.js';
import { createConstraint } from '../constraints/create.js';
import type { ModePlan } from '../constraints/scaling.js';
import { ruleOf, sliceRows, splitsByRows } from '../constraints/stack.js';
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

export function constraintOf(
  kernels: Kernels,
  { name, stack, addedNorm, wholeSimplex }: ModePlan,
  rows: number,
  cols: number,
): Constraint {
  const size = { rows, cols };
  if (!wholeSimplex) return createConstraint(kernels, name, stack, size, addedNorm);
  return constraintOfTerms(kernels, {
    name,
    stack,
    size,
    terms: [{ kind: 'rule', rule: ruleOf(stack), direction: 'whole' }],
  });
}

/** Divides a factor into blocks of `rowsAtOnce` rows, if its constraint allows. */
export function rowBlocks(
  kernels: Kernels,
  plan: ModePlan,
  whole: Constraint,
  rows: number,
  cols: number,
  rowsAtOnce: number,
): RowBlock[] {
  if (rowsAtOnce >= rows || plan.addedNorm || !splitsByRows(plan.stack))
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
