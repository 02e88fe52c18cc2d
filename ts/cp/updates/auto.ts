import { isConvex } from '../../constraints/stack.js';
import type { RuleTerm } from '../../constraints/terms.js';
import { type Matrix, NONE } from '../../kernels/arrays.js';
import type { Equations } from '../data/types.js';
import { actsOnRows, admmSteps, noteIfUnsettled } from './admm-steps.js';
import { als } from './als.js';
import { anqp } from './anqp.js';
import { canSweep, sweepsOf } from './hals.js';
import { type FactorUpdate, isShared, type UpdateContext } from './types.js';

const SWEEP_STOP_RATIO = 0.02;
const INNER_SHARE = 0.35;
const LEAST_STEPS = 10;
const MOST_STEPS = 30;
const LEAST_RHO_SHARE = 0.03;
const STACKED_RHO_SHARE = 0.5;
const LEAST_SWEEPS = 2;
const MOST_SWEEPS = 50;
const MOST_PIVOTED_COLUMNS = 32;
const COLLINEAR = 1e-3;
const ADMM_STOP_RATIO = 0.05;

/** As many inner steps as cost about what the subproblem did, within limits. Counted in flops, so results repeat. */
const affordable = ({ cheapSteps }: UpdateContext, least: number, most: number): number =>
  Math.max(least, Math.min(most, Math.round(1 + cheapSteps * INNER_SHARE)));

/** ADMM is fastest with ρ near the geometric mean of the extreme eigenvalues, far below their mean if G is ill-conditioned. */
function bestRhoShare({ kernels }: UpdateContext, gram: Matrix): number {
  if (!isShared(gram)) return STACKED_RHO_SHARE;
  const values = kernels.temporary('eigenvalues', gram.rows);
  kernels.symmetricEigen(gram, values, NONE);
  const mean = kernels.meanDiagonal(gram);
  const [greatest, least] = [values.data[0] / mean, values.data[gram.rows - 1] / mean];
  return Math.min(1, Math.max(LEAST_RHO_SHARE, Math.sqrt(greatest * least) || 0));
}

function convergedAdmm(context: UpdateContext): FactorUpdate {
  const begin = admmSteps(context);
  const maxSteps = affordable(context, LEAST_STEPS, MOST_STEPS);
  const convex = isConvex(context.constraint.stack);
  // Rows that are solved apart take all their steps in one visit to the cache.
  const stride = actsOnRows(context.constraint.single) ? maxSteps : 1;
  return (factor, equations) => {
    const steps = begin(factor, equations, {
      rhoShare: convex ? bestRhoShare(context, equations.gram) : 1,
      proximal: () => 0,
    });
    let residuals = steps.advance(stride);
    const enough = ADMM_STOP_RATIO ** 2 * (residuals.primal + residuals.change);
    for (let count = 1; stride === 1 && count < maxSteps && residuals.primal + residuals.change > enough; count++) {
      residuals = steps.advance(1);
    }
    steps.finish();
    noteIfUnsettled(context, residuals);
  };
}

/** Sweeps all but stall on collinear columns. Pivoting, which is exact and costs more, takes over there. */
function sweepsOrPivoting(context: UpdateContext, term: RuleTerm): FactorUpdate {
  const { kernels, constraint, size } = context;
  const sweeps = sweepsOf(context, term);
  const count = affordable(context, LEAST_SWEEPS, MOST_SWEEPS);
  const pivot = anqp.refuses(constraint.stack) ? undefined : anqp.create({ ...context, options: { proximal: 0 } });
  const stalls = ({ gram, root }: Equations): boolean =>
    size.cols <= MOST_PIVOTED_COLUMNS && isShared(gram) && !root && kernels.leastPivot(gram) < COLLINEAR;
  return (factor, equations) => {
    if (pivot && stalls(equations)) pivot(factor, equations);
    else sweeps(factor, equations, 0, count, SWEEP_STOP_RATIO);
  };
}

function choose(context: UpdateContext, gram: Matrix): FactorUpdate {
  const { kernels, constraint } = context;
  if (!als.refuses(constraint.stack)) return als.create(context);
  if (canSweep(constraint.single, gram)) return sweepsOrPivoting(context, constraint.single);
  // With AᵀA = I the quadratic term is constant, and what is left is a Procrustes problem.
  if (constraint.stack.orthonormal && isShared(gram))
    return (factor, { mttkrp }) => kernels.orthonormalize(factor.set(mttkrp));
  return convergedAdmm(context);
}

/** The fastest update that is exact for the stack: a solve, sweeps over the columns, or ADMM. */
export function autoUpdate(context: UpdateContext): FactorUpdate {
  let chosen: FactorUpdate | undefined;
  return (factor, equations) => {
    chosen ??= choose(context, equations.gram);
    chosen(factor, equations);
  };
}
