import type { Stack } from '../constraints/keys.js';
import { canDodge, normLimitFor } from '../constraints/norm-limits.js';
import { keysOf, without } from '../constraints/stack.js';
import type { FactorSize } from '../constraints/term.js';
import { traitsOf } from '../constraints/traits.js';
import type { Observations } from '../data/observations.js';
import { coreShapeOf } from '../model/tucker-constraints.js';
import type { FitWarning } from '../platform/warnings.js';
import { product, type Shape } from '../tensor/shape.js';
import { peakOf } from './context.js';
import type { TuckerProblem } from './options.js';

type Stated = Pick<TuckerProblem, 'ranks' | 'stacks' | 'coreStack'>;

/** The core or a factor, with its constraints. */
export interface BlockPlan {
  /** −1 for the core. */
  readonly mode: number;
  /** What messages call its constraints. */
  readonly name: string;
  readonly size: FactorSize;
  readonly stack: Stack;
  /** A norm limit of the library's own, which fixed columns need not meet. */
  readonly addedNorm?: number;
}

/** The factors in order, and then the core. */
export function blocksOf({ ranks, stacks, coreStack }: Stated, shape: Shape): BlockPlan[] {
  const factors = ranks.flatMap((cols, mode) =>
    cols === null
      ? []
      : [{ mode, name: `the constraints of mode ${mode}`, size: { rows: shape[mode], cols }, stack: stacks[mode] }],
  );
  const size = { rows: product(coreShapeOf(shape, ranks)), cols: 1 };
  return [...factors, { mode: -1, name: 'the constraints of the core', size, stack: coreStack }];
}

/** Whether the factors can be given unit columns, and be sorted, at no cost. */
export const allowsNormalForm = (blocks: readonly BlockPlan[]): boolean =>
  blocks.every(({ stack }) => traitsOf(without(stack, 'orthonormal')).scaleFree);

/** Whether this is Xu's problem (5): everything nonnegative, with no penalty but `l1`. */
export const isSparseNonnegative = (blocks: readonly BlockPlan[]): boolean =>
  blocks.every(({ stack }) => stack.nonnegative && keysOf(without(stack, 'nonnegative', 'l1')).length === 0);

export interface TuckerPlan {
  readonly blocks: readonly BlockPlan[];
  readonly warnings: readonly FitWarning[];
}

/**
 * Bounds each block that could grow for ever so that another can dodge its penalty. Xu's problem gets his bounds (6)
 * and (7), in the data's units. Otherwise a factor's columns are bounded in norm, and the core's entries by ‖X‖.
 */
export function planTucker(problem: TuckerProblem, data: Observations): TuckerPlan {
  const stated = blocksOf(problem, data.shape);
  const { bound = 1 } = problem.solverOptions;
  if (!stated.some(({ stack, size }) => canDodge(stack, size.cols))) return { blocks: stated, warnings: [] };
  const isXu = isSparseNonnegative(stated);
  const warnings: FitWarning[] = [];
  const blocks = stated.map((block): BlockPlan => {
    const { mode, stack, size } = block;
    const addedNorm = normLimitFor(stack, size);
    if (!addedNorm) return block;
    const warn = (limit: string): void => {
      const message = `${limit}, since growing them would let another part dodge its penalty`;
      warnings.push({ code: 'NORM_BOUND_ADDED', message });
    };
    if (mode >= 0 && !isXu) {
      warn(`the columns of mode ${mode} were limited to a norm of ${addedNorm}`);
      return stack.fixedColumns ? { ...block, addedNorm } : { ...block, stack: { ...stack, maxNorm: addedNorm } };
    }
    const { lower, upper } = traitsOf(stack).rule;
    const coreLimit = isXu ? peakOf(data) : Math.max(Math.sqrt(data.normSquared), 2 * lower, -2 * upper) || 1;
    const limit = bound * (mode < 0 ? coreLimit : 1);
    warn(`the entries of ${mode < 0 ? 'the core' : `mode ${mode}`} were limited to a magnitude of ${limit}`);
    return { ...block, stack: { ...stack, bounds: [Math.max(lower, -limit), Math.min(upper, limit)] } };
  });
  return { blocks, warnings };
}
