import { isEntrywise } from '../../constraints/rule.js';
import type { Step } from '../../optimize/run.js';
import type { FitState } from '../../optimize/updates/update.js';
import { type Context, type Loop, stepOf, visitedModes } from '../context.js';
import { balanceScales } from './balance.js';
import { factorUpdate } from './factor-update.js';
import { revive } from './revival.js';
import { subproblemsOf } from './subproblems.js';

const FIRST_WEIGHT = 0.5;
const GROWTH = 1.05;
const CEILING_GROWTH = 1.01;
const DECAY = 1.5;
const PLAIN_SWEEPS = 2;
const REVIVAL_PERIOD = 4;

/**
 * Nearly exact block updates in the order core, A₁, core, A₂, …, with each factor pushed on along its last change (Ang,
 * Cohen, Gillis and Hien, 2020). A push can raise the objective, so the best iterate is reported and returned.
 */
export function blockDescent(context: Context): Loop {
  const { kernels, parts, constraints, updated, settings } = context;
  const modes = visitedModes(context);
  const state: FitState = { order: modes.length, tolerance: settings.tolerance, relativeError: 1, unsettled: false };
  const subproblems = subproblemsOf(context);
  const updates = updated.map((mode) => factorUpdate(context, mode, state));
  const pushed = updated.filter((mode) => !constraints[mode].traits.clustering);
  const previous = pushed.map((mode) => kernels.clone(parts.factor(mode)));
  const kept = parts.snapshot();
  let [weight, ceiling, sweeps] = [FIRST_WEIGHT, 1, 0];
  let best: Step | undefined;
  let latest: Step | undefined;
  let improved = true;

  function push(mode: number, by: number): void {
    if (!pushed.includes(mode)) return;
    const [factor, constraint] = [parts.factor(mode), constraints[mode]];
    if (sweeps <= PLAIN_SWEEPS || by === 0) return void previous[pushed.indexOf(mode)].set(factor);
    const { lower, upper } = constraint.traits.rule;
    kernels.extrapolate(factor, previous[pushed.indexOf(mode)], by, lower, upper, 0);
    if (!(constraint.single && isEntrywise(constraint.single.rule))) constraint.project(factor);
    parts.changed(mode);
  }

  /** Left until the next iteration, so that a fit that stops has its model in place. */
  function concludeSweep(): void {
    if (latest === best) parts.saveTo(kept);
    push(modes[modes.length - 1], improved ? weight : 0);
    if (improved) {
      [weight, ceiling] = [Math.min(ceiling, weight * GROWTH), Math.min(1, ceiling * CEILING_GROWTH)];
      return;
    }
    [weight, ceiling] = [weight / DECAY, weight];
    pushed.forEach((mode, i) => {
      parts.factor(mode).set(previous[i]);
      parts.changed(mode);
    });
  }

  function sweep(): Step {
    let squaredError = 0;
    state.unsettled = false;
    for (const [i, mode] of modes.entries()) {
      const equations = subproblems.visit(mode);
      const last = i === modes.length - 1;
      if (updated.length) {
        updates[i](equations);
        parts.changed(mode);
      }
      if (last) squaredError = subproblems.squaredError(equations, mode);
      if (!updated.length) continue;
      const revived = sweeps % REVIVAL_PERIOD === 1 && revive(context, mode, equations.gram, sweeps);
      balanceScales(context, mode);
      if (revived) push(mode, 0);
      if (!last) push(mode, weight);
    }
    return stepOf(context, squaredError);
  }

  subproblems.moved();
  return {
    iterate() {
      if (latest) concludeSweep();
      sweeps++;
      const before = latest?.objective ?? Infinity;
      latest = sweep();
      state.relativeError = latest.relativeError;
      improved = latest.objective <= before + latest.noise;
      if (!best || !(latest.objective > best.objective + latest.noise)) best = latest;
      return { ...best, change: state.unsettled ? Infinity : Math.abs(before - latest.objective) };
    },
    settle() {
      if (latest !== best) parts.restoreFrom(kept);
    },
  };
}
