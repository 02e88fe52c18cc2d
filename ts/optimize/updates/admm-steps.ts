import { encodeRule, isEntrywise } from '../../constraints/rule.js';
import type { RulePart } from '../../constraints/split.js';
import { type Residuals, Splitting } from '../../constraints/splitting.js';
import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import { columnSums, range, scale, scaleColumns } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { sum } from '../../tensor/shape.js';
import { diagonalShiftSolve, shiftedInverse, shiftedSolve } from './shifted-solve.js';
import { isShared, NO_CURVATURE, type UpdateContext } from './update.js';

/** ADMM on one subproblem, with its matrix factored. */
export interface AdmmSteps {
  /** Takes `count` steps, and returns the residuals of the last. */
  advance(count: number): Residuals;
  /** Z, where the data needs to see it. */
  readonly smooth?: Matrix;
  /** Leaves the result in the factor. */
  finish(): void;
}

/** ρ as a share of the Gram matrix's mean diagonal entry, and from ρ the weight on the distance from the old factor. */
export interface AdmmWeights {
  readonly rhoShare: number;
  proximal(rho: number): number;
  /** Whether columns of very different curvature may each get a ρ to match. */
  readonly perColumn?: boolean;
}

type Begin = (factor: Matrix, equations: Equations, weights: AdmmWeights) => AdmmSteps;

const chooseRho = ({ kernels, options }: UpdateContext, gram: Matrix, share: number): number =>
  options.rho ?? Math.max(share * kernels.meanDiagonal(gram), NO_CURVATURE);

/** For one rule on rows: solve, prox, dual and residuals in one kernel. Rows with their own G get their own ρ. */
function fusedSteps(context: UpdateContext, { rule }: RulePart): Begin {
  const { kernels, size, options } = context;
  const fields = kernels.matrixOf(encodeRule(rule));
  const dual = kernels.matrix(size.rows, size.cols);
  const sums = kernels.matrix(4);
  return (factor, { gram, mttkrp }, { rhoShare, proximal }) => {
    const mean = chooseRho(context, gram, rhoShare);
    const alpha = proximal(mean);
    const count = isShared(gram) || options.rho ? 1 : size.rows;
    const [rho, shift] = ['rho', 'shift'].map((name) => kernels.temporary(name, count));
    if (count === 1) rho.fill(mean);
    else kernels.meanDiagonals(gram, mean / rhoShare, rho);
    if (count > 1) scale(kernels, rho, rhoShare);
    kernels.combine(shift, 1, shift.fill(alpha), 1, rho);
    const inverse = shiftedInverse(kernels, gram, shift);
    const target = alpha ? kernels.temporary('admm target', size.rows, size.cols) : mttkrp;
    if (alpha) kernels.combine(target, 1, mttkrp, alpha, factor);
    return {
      advance(steps) {
        kernels.admmRows(factor, dual, inverse, target, rho, fields, steps, sums);
        const [primal, norm, change, dualNorm] = sums.data;
        return [primal, norm, change, dualNorm];
      },
      finish(): void {},
    };
  };
}

const UNEVEN = 30;
const UNEVEN_RHO_SHARE = 0.3;

/** Each column's diagonal entry as a share of their mean, if they differ so much that one ρ cannot suit them all. */
function unevenCurvatures(kernels: Kernels, gram: Matrix): number[] | undefined {
  const rank = gram.cols;
  const sums = columnSums(kernels, gram.reshape(gram.rows / rank, rank * rank));
  const diagonal = range(rank).map((r) => sums[r * (rank + 1)]);
  const mean = sum(diagonal) / rank;
  const shares = diagonal.map((entry) => (entry > 1e-60 * mean ? entry / mean : 1));
  return Math.max(...shares) > UNEVEN * Math.min(...shares) ? shares : undefined;
}

/** For any stack: one split variable and one dual for each of its terms. */
function splitSteps(context: UpdateContext): Begin {
  const { kernels, constraint, size } = context;
  const splitting = new Splitting(kernels, constraint.operators, size);
  return (factor, equations, { rhoShare, proximal, perColumn }) => {
    const ties =
      perColumn && constraint.splitsByColumns && !equations.root
        ? unevenCurvatures(kernels, equations.gram)
        : undefined;
    const rho = chooseRho(context, equations.gram, ties ? Math.max(rhoShare, UNEVEN_RHO_SHARE) : rhoShare);
    const alpha = proximal(rho);
    const shift = constraint.operators.length * rho;
    const solve = ties
      ? diagonalShiftSolve(
          kernels,
          equations.gram,
          ties.map((tie) => tie * shift + alpha),
        )
      : shiftedSolve(kernels, equations, shift + alpha);
    splitting.startAt(factor);
    const solveFrom = (pull: Matrix, smooth: Matrix): void => {
      if (ties) scaleColumns(kernels, pull, ties);
      kernels.combine(pull, rho, pull, 1, equations.mttkrp);
      if (alpha) kernels.combine(pull, 1, pull, alpha, factor);
      solve(pull, smooth);
    };
    const step = (): Residuals => splitting.step(rho, solveFrom, ties);
    return {
      advance(count) {
        for (let taken = 1; taken < count; taken++) step();
        return step();
      },
      smooth: splitting.smooth,
      finish: () => constraint.repair(factor.set(splitting.result)),
    };
  };
}

export const actsOnRows = (term: RulePart | undefined): term is RulePart =>
  term !== undefined && (isEntrywise(term.rule) || term.direction === 'rows' || term.direction === 'either');

/** The duals start at 0 and are kept from one call to the next. */
export function admmSteps(context: UpdateContext): Begin {
  const { single } = context.constraint;
  let begin: Begin | undefined;
  return (factor, equations, weights) => {
    begin ??=
      actsOnRows(single) && !equations.follow && !equations.root ? fusedSteps(context, single) : splitSteps(context);
    return begin(factor, equations, weights);
  };
}

/** The factor can rest at a bound while the dual builds up, which the objective does not show. */
export function noteIfUnsettled({ state }: UpdateContext, [primal, norm, , dual]: Residuals): void {
  if (primal > Math.max(state.tolerance, 1e-20) * (norm + dual)) state.unsettled = true;
}
