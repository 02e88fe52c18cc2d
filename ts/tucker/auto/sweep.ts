import { asTheyAre } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import type { Descent, Situation, Step } from '../../optimize/index.js';
import {
  activeSet,
  blockPivoting,
  chooseUpdate,
  fastestUpdate,
  hasActiveSet,
  onFreeColumns,
} from '../../optimize/index.js';
import type { Context, TuckerPlan } from '../context.js';
import { hasOneFreeFactor, stepOf, visitedModes } from '../context.js';
import { balanceScales } from './balance.js';
import { coreUpdateOf } from './core-update.js';
import { sliceWatcher } from './slices.js';
import { solvesRowsApart, subproblemsOf } from './subproblems.js';
import { EXACT_WORK, MOST_EXACT_COLUMNS, PASS_COST } from './thresholds.js';

/** What the update of a mode is chosen by. */
export function situationOf(context: Context, mode: number) {
  const { factors, constraints } = context;
  const size = factors.matrices[mode];
  const sharedGram = !solvesRowsApart(context) || size.rows === 1;
  return {
    constraint: constraints[mode],
    size,
    sharedGram,
    exact: hasOneFreeFactor(context),
  };
}

/** Whether pivoting to a nonnegative factor's exact solution costs less than sweeping towards it. */
const pivots = ({ constraint: { traits }, size, sharedGram }: Situation): boolean =>
  sharedGram && traits.elasticNet && traits.rule.lower === 0 && size.rows * size.cols ** 3 <= EXACT_WORK;

/** Where one factor is all that is free, exact rows keep a faint slice from being stopped by a strong one. */
const endsFit = (own: Situation): boolean =>
  own.exact && !own.constraint.traits.linear && hasActiveSet(own) && own.size.cols <= MOST_EXACT_COLUMNS;

const update = onFreeColumns((own) => (pivots(own) ? blockPivoting : endsFit(own) ? activeSet : fastestUpdate)(own));
export const nameOfUpdate = (own: Situation): string =>
  pivots(own) ? 'block pivoting' : endsFit(own) ? 'active set' : chooseUpdate(own);

/** One sweep over the blocks, under the constraints of the context. */
export function sweeperOf(
  context: Context,
  { stages }: TuckerPlan,
  improveCore = coreUpdateOf(context),
): Descent['sweep'] {
  const { kernels, factors, updated, settings } = context;
  const [modes, subproblems] = [visitedModes(context), subproblemsOf(context, improveCore)];
  const common = { kernels, passCost: PASS_COST, tolerance: settings.tolerance, total: asTheyAre };
  const updates = updated.map((mode) => update({ ...common, ...situationOf(context, mode) }));
  const slicesRest = stages.includes('slice checks') ? sliceWatcher(context) : undefined;
  return function sweep(push: (mode: number) => void): Step {
    let [squaredError, settled] = [0, true];
    for (const [i, mode] of modes.entries()) {
      const equations = subproblems.visit(mode);
      if (updates[i]?.(factors.matrices[mode], equations) === 'unsettled') settled = false;
      if (updates[i]) factors.changed(mode);
      if (i === modes.length - 1) squaredError = subproblems.squaredError(equations, mode);
      if (stages.includes('balancing')) balanceScales(context, mode);
      if (i < modes.length - 1) push(mode);
    }
    return stepOf(context, squaredError, (slicesRest?.() ?? true) && settled);
  };
}

/** Every array that a sweep changes. */
export const changedBlocks = ({ factors, updated }: Context): Matrix[] => [
  factors.core.values,
  ...updated.map((mode) => factors.matrices[mode]),
];
