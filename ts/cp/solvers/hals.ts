import { encodeRule, isEntrywise } from '../../constraints/rule.js';
import type { RulePart } from '../../constraints/split.js';
import { keysOf } from '../../constraints/stack.js';
import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import { isShared, type Method, type UpdateContext } from '../../optimize/updates/update.js';
import { forwardBackward } from './fbs.js';
import { inexactLoop } from './inner-loop.js';

export const RELATIVE_PROXIMAL = 1e-10;

/** Whether a sweep can minimise exactly over each column in turn. */
export function canSweep(term: RulePart | undefined, gram: Matrix): term is RulePart {
  return (
    term !== undefined &&
    (isEntrywise(term.rule) || (isShared(gram) && (term.direction === 'columns' || term.direction === 'either')))
  );
}

type Sweeps = (
  factor: Matrix,
  equations: Equations,
  proximal: number,
  count: number,
  stopRatio: number,
  shuffle: number,
) => Float64Array;

export function sweepsOf({ kernels }: UpdateContext, { rule }: RulePart): Sweeps {
  const fields = kernels.matrixOf(encodeRule(rule));
  const sums = kernels.matrix(2);
  const kernel = isEntrywise(rule) ? 'halsRows' : 'halsColumns';
  return (factor, { gram, mttkrp }, proximal, count, stopRatio, shuffle) => {
    kernels[kernel](factor, gram, mttkrp, fields, proximal, count, stopRatio, sums, shuffle);
    return sums.data;
  };
}

/** PROX-iHALS (Wang et al., 2021, eq. 18): each column in turn is the exact minimiser under its constraints. */
export const hals: Method = {
  options: ['proximal', 'maxInnerIterations'],
  refuses(stack) {
    if (stack.simplex === 'rows') return "simplex: 'rows'";
    if (stack.maxNonzeros && 'perRow' in stack.maxNonzeros) return 'maxNonzeros per row';
    if (stack.totalVariation && (stack.l0 || stack.maxNonzeros || stack.unimodal))
      return 'totalVariation in a stack that is not convex';
    return keysOf(stack).find((key) => key === 'smooth' || key === 'orthonormal' || key === 'custom');
  },
  create(context) {
    const { kernels, constraint, options } = context;
    const sweeps = constraint.single && sweepsOf(context, constraint.single);
    const repeat = inexactLoop(context);
    // With missing entries a column's rows differ in curvature, and its constraint has no exact step.
    const gradientSteps = forwardBackward(context);
    return (factor, equations) => {
      if (!sweeps || !canSweep(constraint.single, equations.gram)) return gradientSteps(factor, equations);
      const proximal = options.proximal ?? RELATIVE_PROXIMAL * kernels.meanDiagonal(equations.gram);
      repeat(() => sweeps(factor, equations, proximal, 1, 0, 0));
    };
  },
};
