import { MultiwayError, unsupported } from '../platform/index.js';
import type { Stack } from './keys.js';
import { allowsZero } from './rule.js';
import { splitStack } from './split.js';
import type { Spec } from './stack.js';
import { keysOf, without } from './stack.js';
import type { FactorSize } from './term.js';
import { traitsOf } from './traits.js';

// So that ten entries of at most 0.1 may sum to 1.
const SLACK = 1 + 1e-12;

export const infeasible = (name: string, reason: string): MultiwayError =>
  new MultiwayError('INFEASIBLE', `${name}: no factor satisfies these constraints, because ${reason}`);

/** Why the set is empty, if it is. */
function findConflict(stack: Stack, { rows, cols }: FactorSize): string | undefined {
  const { rule } = traitsOf(stack);
  const { lower, upper, maxNorm } = rule;
  const range = `between ${lower} and ${upper}`;
  if (lower > upper) return `the bounds leave no value that is not negative`;
  if (stack.maxNonzeros && !allowsZero(rule)) return `maxNonzeros needs zeros, and entries must lie ${range}`;
  if (stack.orthonormal && cols > rows) return `${cols} columns of length ${rows} cannot be orthonormal`;
  if (stack.orthonormal && maxNorm < 1) return `orthonormal columns have norm 1, above maxNorm ${maxNorm}`;
  let leastNorm = Math.max(lower, -upper, 0) * Math.sqrt(rows);
  if (stack.simplex) {
    const byRows = stack.simplex === 'rows';
    const length = byRows ? cols : rows;
    const sameWay = stack.maxNonzeros !== undefined && 'perRow' in stack.maxNonzeros === byRows;
    const nonzeros = sameWay ? rule.maxNonzeros : length;
    if (length * lower > SLACK || nonzeros * upper * SLACK < 1) {
      return `${nonzeros} entries ${range} cannot sum to 1, as simplex: '${stack.simplex}' asks`;
    }
    leastNorm = byRows ? (stack.fixedColumns ? 0 : Math.sqrt(rows) / cols) : 1 / Math.sqrt(nonzeros);
  }
  if (leastNorm > maxNorm * SLACK)
    return `some column must have a norm of ${leastNorm} or more, above maxNorm ${maxNorm}`;
  return undefined;
}

/** Refuses a stack that is empty or unsupported. Fixed values are checked later, by the kernels. */
export function checkSolvable({ name, stack }: Spec, size: FactorSize, mayCluster = false): void {
  const conflict = findConflict(stack, size);
  if (conflict) throw infeasible(name, conflict);
  if (!mayCluster || !traitsOf(stack).clustering) return void (stack.fixed ?? splitStack(name, stack, size));
  const [other] = keysOf(without(stack, 'nonnegative', 'orthonormal'));
  if (other) throw unsupported(`${name}: nonnegative, orthonormal and ${other} cannot be combined`);
}
