// What a model's constraints ask of new slices.
import type { Shape } from '../tensor/shape.js';
import { checkCoreStack } from './core.js';
import type { Stack } from './keys.js';
import { checkStack, without } from './stack.js';
import { traitsOf } from './traits.js';

/** The keys that fix the size of a whole column, or its very values, are kept only for as many rows as there were. */
export function stackForNewRows(trained: unknown, trainedRows: number, rows: number, cols: number): Stack {
  const stack = without(checkStack('the constraints of the model', trained, { rows: trainedRows, cols }), 'fixed');
  // A new row of a clustering belongs to one cluster, but need not keep the columns at unit length.
  if (traitsOf(stack).clustering) return { nonnegative: true, maxNonzeros: { perRow: 1 } };
  if (rows === trainedRows) return stack;
  const constants = Object.entries(stack.fixedColumns ?? {}).filter(([, column]) => typeof column === 'number');
  return {
    ...without(stack, 'maxNorm', 'orthonormal', 'orthogonality', 'fixedColumns', 'simplex', 'maxNonzeros'),
    ...(stack.simplex && (stack.simplex === 'rows' ? { simplex: 'rows' } : { nonnegative: true })),
    ...(stack.maxNonzeros && 'perRow' in stack.maxNonzeros && { maxNonzeros: stack.maxNonzeros }),
    ...(constants.length > 0 && { fixedColumns: Object.fromEntries(constants) }),
  };
}

/** The keys that speak of the core as a whole are kept only for a core of the same size. */
export function stackForNewCore(trained: unknown, trainedShape: Shape, sameSize: boolean): Stack {
  const stack = without(checkCoreStack('the constraints of the core', trained, trainedShape), 'fixed');
  if (sameSize) return stack;
  return { ...without(stack, 'maxNorm', 'maxNonzeros', 'simplex'), ...(stack.simplex && { nonnegative: true }) };
}
