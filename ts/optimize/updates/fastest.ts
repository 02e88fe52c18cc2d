import { ENTRY_FIELDS, encodeRule, usesOnly } from '../../constraints/rule.js';
import type { RulePart } from '../../constraints/split.js';
import { als } from '../../cp/solvers/als.js';
import { canSweep, sweepsOf } from '../../cp/solvers/hals.js';
import type { Equations } from '../../data/source.js';
import { type Matrix, NONE } from '../../kernels/arrays.js';
import { actsOnRows, admmSteps, noteIfUnsettled } from './admm-steps.js';
import { type FactorUpdate, isShared, type UpdateContext } from './update.js';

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
  const convex = context.constraint.traits.convex;
  // Rows that are solved apart take all their steps in one visit to the cache.
  const stride = actsOnRows(context.constraint.single) ? maxSteps : 1;
  return (factor, equations) => {
    const steps = begin(factor, equations, {
      rhoShare: convex ? bestRhoShare(context, equations.gram) : 1,
      proximal: () => 0,
      perColumn: true,
    });
    let residuals = steps.advance(stride);
    const enough = ADMM_STOP_RATIO ** 2 * (residuals[0] + residuals[2]);
    for (let count = 1; stride === 1 && count < maxSteps && residuals[0] + residuals[2] > enough; count++) {
      residuals = steps.advance(1);
    }
    steps.finish();
    noteIfUnsettled(context, residuals);
  };
}

/** An active-set solve of each row, where the rule allows one and the rank is low enough for it to pay. */
function exactRows({ kernels, constraint: { single }, size }: UpdateContext): FactorUpdate | undefined {
  if (!actsOnRows(single) || size.cols > MOST_PIVOTED_COLUMNS) return undefined;
  const { rule } = single;
  if (!usesOnly(rule, [...ENTRY_FIELDS, 'total']) || (rule.l1 > 0 && rule.lower < 0 && rule.upper > 0))
    return undefined;
  const fields = kernels.matrixOf(encodeRule(rule));
  return (factor, { gram, mttkrp }) => kernels.solveBoundedRows(factor, gram, mttkrp, fields);
}

/** Sweeps all but stall on collinear columns. The exact solve, which costs more, takes over there. */
function sweepsOrExact(context: UpdateContext, term: RulePart, exact: FactorUpdate | undefined): FactorUpdate {
  const { kernels, state } = context;
  const sweeps = sweepsOf(context, term);
  const count = affordable(context, LEAST_SWEEPS, MOST_SWEEPS);
  // Nonnegative columns all lean one way. In a fixed order, sweeps over such columns converge many times more slowly
  // than in random ones.
  let calls = 0;
  const stalls = ({ gram, root }: Equations): boolean =>
    isShared(gram) && !root && kernels.leastPivot(gram) < COLLINEAR;
  return (factor, equations) => {
    if (exact && (state.oneMode || stalls(equations))) exact(factor, equations);
    else sweeps(factor, equations, 0, count, SWEEP_STOP_RATIO, ++calls);
  };
}

function choose(context: UpdateContext, gram: Matrix): FactorUpdate {
  const { kernels, constraint } = context;
  if (constraint.traits.linear) return als.create(context);
  const exact = exactRows(context);
  if (canSweep(constraint.single, gram)) return sweepsOrExact(context, constraint.single, exact);
  if (exact) return exact;
  // With AᵀA = I the quadratic term is constant, and what is left is a Procrustes problem.
  if (constraint.spec.stack.orthonormal && isShared(gram))
    return (factor, { mttkrp }) => kernels.orthonormalize(factor.set(mttkrp));
  return convergedAdmm(context);
}

/** The fastest update that is exact for the stack: a solve, sweeps over the columns, an active set, or ADMM. */
export function autoUpdate(context: UpdateContext): FactorUpdate {
  let chosen: FactorUpdate | undefined;
  return (factor, equations) => {
    chosen ??= choose(context, equations.gram);
    chosen(factor, equations);
  };
}
