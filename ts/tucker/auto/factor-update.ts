import type { Constraint } from '../../constraints/constraint.js';
import { encodeRule, isEntrywise } from '../../constraints/rule.js';
import { keysOf } from '../../constraints/stack.js';
import type { FactorSize } from '../../constraints/term.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Equations } from '../../data/source.js';
import type { Kernels } from '../../kernels/kernels.js';
import { autoUpdate } from '../../optimize/updates/fastest.js';
import { type FactorUpdate, type FitState, isShared } from '../../optimize/updates/update.js';
import type { Context } from '../context.js';

// A core's slices overlap far more than CP's components do, so a few sweeps would leave a factor far from its optimum.
const SWEEPS = { most: 100, stopRatio: 0.01 };
/** Up to this many multiply-adds for one factorization per row, pivoting to the exact answer beats sweeping. */
const PIVOTING_WORK = 1e7;
const RELATIVE_PROXIMAL = 1e-10;

function updateFor(kernels: Kernels, constraint: Constraint, size: FactorSize, state: FitState): FactorUpdate {
  const {
    spec: { stack },
    single,
  } = constraint;
  if (traitsOf(stack).clustering) return (factor, { gram, mttkrp }) => kernels.assignRows(factor, gram, mttkrp);
  if (!single || !isEntrywise(single.rule) || !keysOf(stack).length)
    return autoUpdate({ kernels, constraint, size, options: {}, cheapSteps: 2 * SWEEPS.most, state });
  const { lower, upper, l1, ridge } = single.rule;
  const pivots = lower === 0 && upper === Infinity && size.rows * size.cols ** 3 <= PIVOTING_WORK;
  const [rule, sums] = [kernels.matrixOf(encodeRule(single.rule)), kernels.matrix(2)];
  let calls = 0;
  return (factor, { gram, mttkrp }) => {
    const proximal = pivots && isShared(gram) ? RELATIVE_PROXIMAL * kernels.meanDiagonal(gram) : 0;
    if (proximal > 0) kernels.solveNonnegative(factor, gram, mttkrp, l1, ridge, proximal);
    else kernels.halsRows(factor, gram, mttkrp, rule, 0, SWEEPS.most, SWEEPS.stopRatio, sums, ++calls);
  };
}

/** Improves a mode's factor in place, and leaves it feasible but for the scale of a clustering. */
export function factorUpdate({ kernels, parts, constraints }: Context, mode: number, state: FitState) {
  const factor = parts.factor(mode);
  const { free } = constraints[mode];
  const size = { rows: factor.rows, cols: free?.columns.size ?? factor.cols };
  const improve = updateFor(kernels, free?.constraint ?? constraints[mode], size, state);
  if (!free) return (equations: Equations): void => improve(factor, equations);
  return ({ gram, mttkrp }: Equations): void => {
    const part = kernels.temporary('free factor', size.rows, size.cols);
    const reduced = {
      gram: kernels.temporary('free gram', (gram.rows / gram.cols) * size.cols, size.cols),
      mttkrp: kernels.temporary('free target', size.rows, size.cols),
    };
    kernels.reduceEquations(gram, mttkrp, free.known, free.columns, reduced.gram, reduced.mttkrp);
    kernels.copyColumns(factor, free.columns, part, free.places);
    improve(part, reduced);
    kernels.copyColumns(part, free.places, factor, free.columns);
  };
}
