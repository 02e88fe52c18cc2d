import type { Residuals } from '../../constraints/index.js';
import { ENTRY_FIELDS, encodeRule, usesOnly } from '../../constraints/index.js';
import { isShared } from '../../data/index.js';
import type { Kernels, Matrix } from '../../kernels/index.js';
import { NONE } from '../../kernels/index.js';
import { ADMM_STEPS, COLLINEAR, HALS_SWEEPS, INNER_SHARE, MOST_PIVOTED_COLUMNS, RHO_SHARE } from '../thresholds.js';
import type { AdmmPolicy } from './admm-steps.js';
import { actsOnRows, admmUpdate } from './admm-steps.js';
import { canSweep, halsInEitherPrecision } from './hals.js';
import { canPursue, pursuit } from './pursuit.js';
import type { FactorUpdate, UpdateContext, UpdateFactory } from './update.js';

/** What an update is chosen by. */
export type Situation = Pick<UpdateContext, 'constraint' | 'size' | 'sharedGram' | 'exact'>;

/** As many inner steps as are cheap beside the subproblem, within limits. Counted in flops, so that results repeat. */
const affordable = ({ passCost }: UpdateContext, { least, most }: { least: number; most: number }): number =>
  Math.max(least, Math.min(most, Math.round(1 + passCost * INNER_SHARE)));

/** ADMM is fastest with ρ near the geometric mean of the extreme eigenvalues, far below their mean if G is ill-conditioned. */
function bestRhoShare(kernels: Kernels, gram: Matrix): number {
  if (!isShared(gram)) return RHO_SHARE.stacked;
  using values = kernels.scratch(gram.rows);
  kernels.symmetricEigen(gram, values, NONE);
  const mean = kernels.meanDiagonal(gram);
  const [greatest, least] = [values.data[0] / mean, values.data[gram.rows - 1] / mean];
  return Math.min(1, Math.max(RHO_SHARE.least, Math.sqrt(greatest * least) || 0));
}

function convergedAdmm(context: UpdateContext): FactorUpdate {
  const { kernels, constraint } = context;
  const most = affordable(context, ADMM_STEPS);
  const iterate: AdmmPolicy['iterate'] = (advance) => {
    // Rows that are solved apart take all their steps in one visit to the cache.
    if (actsOnRows(constraint.single)) return advance(most);
    const motion = ([primal, , change]: Residuals): number => primal + change;
    let residuals = advance(1);
    const enough = ADMM_STEPS.stopRatio ** 2 * motion(residuals);
    for (let count = 1; count < most && motion(residuals) > enough; count++) residuals = advance(1);
    return residuals;
  };
  const rhoShareFor = (gram: Matrix): number => (constraint.traits.convex ? bestRhoShare(kernels, gram) : 1);
  return admmUpdate(context, ({ gram }) => ({ rhoShare: rhoShareFor(gram), perColumn: true, iterate }));
}

/** Whether each row has an active-set solve. */
export const hasActiveSet = ({ constraint: { single } }: Situation): boolean =>
  actsOnRows(single) && usesOnly(single.rule, [...ENTRY_FIELDS, 'total']);

/** Whether that solve pays: the rank is low, and no `l1` has to find the signs, which HALS does several times faster. */
function canPivot(situation: Situation): boolean {
  const { l1, lower, upper } = situation.constraint.traits.rule;
  return hasActiveSet(situation) && situation.size.cols <= MOST_PIVOTED_COLUMNS && !(l1 > 0 && lower < 0 && upper > 0);
}

export function activeSet({ kernels, constraint }: UpdateContext): FactorUpdate {
  const fields = kernels.matrixOf(encodeRule(constraint.traits.rule));
  return (factor, { gram, mttkrp }) => kernels.solveBoundedRows(factor, gram, mttkrp, fields);
}

/** Nonnegative columns all lean one way, and sweeps over them converge many times faster in random orders. */
function shuffledHals(context: UpdateContext): FactorUpdate {
  const sweeps = halsInEitherPrecision(context, affordable(context, HALS_SWEEPS), HALS_SWEEPS.stopRatio);
  const exact = canPivot(context) && context.sharedGram ? activeSet(context) : undefined;
  let calls = 0;
  return (factor, equations) => {
    if (exact && !equations.root && context.kernels.leastPivot(equations.gram) < COLLINEAR) exact(factor, equations);
    else sweeps(factor, equations, ++calls);
  };
}

export function linearSolve({ kernels, constraint }: UpdateContext, proximal = 0): FactorUpdate {
  const { ridge } = constraint.traits.rule;
  return (factor, { gram, mttkrp }) => kernels.solveNormal(factor, gram, mttkrp, ridge, proximal);
}

/** Wang's α by default: a weight on the distance from the old factor that is small beside the Gram matrix. */
export const slightProximal = (kernels: Kernels, gram: Matrix): number => 1e-10 * kernels.meanDiagonal(gram);

/** The exact nonnegative minimiser, by block principal pivoting (Kim and Park, 2011). */
export function blockPivoting({ kernels, constraint }: UpdateContext, proximal?: number): FactorUpdate {
  const { lower, l1, ridge } = constraint.traits.rule;
  return (factor, { gram, mttkrp }) => {
    const alpha = proximal ?? slightProximal(kernels, gram);
    if (lower < 0) kernels.solveNormal(factor, gram, mttkrp, ridge, alpha);
    else kernels.solveNonnegative(factor, gram, mttkrp, l1, ridge, alpha);
  };
}

const UPDATES = {
  Cholesky: linearSolve,
  HALS: shuffledHals,
  'active set': activeSet,
  // With AᵀA = I the quadratic term is constant.
  Procrustes: (own) => (factor, equations) => own.kernels.orthonormalize(factor.set(equations.mttkrp)),
  assignment: (own) => (factor, equations) => own.kernels.assignRows(factor, equations.gram, equations.mttkrp),
  pursuit,
  ADMM: convergedAdmm,
} satisfies Record<string, UpdateFactory>;

/** The name of the fastest update that is exact for the constraint. A clustering's leaves its scale to the caller. */
export function chooseUpdate(situation: Situation): keyof typeof UPDATES {
  const { traits } = situation.constraint;
  if (traits.linear) return 'Cholesky';
  if (traits.clustering) return 'assignment';
  if (canPursue(situation)) return 'pursuit';
  if (canPivot(situation) && (situation.exact || !canSweep(situation))) return 'active set';
  if (canSweep(situation)) return 'HALS';
  return traits.orthonormal && situation.sharedGram ? 'Procrustes' : 'ADMM';
}

export const fastestUpdate: UpdateFactory = (context) => UPDATES[chooseUpdate(context)](context);
