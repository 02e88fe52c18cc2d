import { encodeRule, isEntrywise, type Rule } from '../../constraints/rule.js';
import { keysOf } from '../../constraints/stack.js';
import type { Matrix } from '../../kernels/arrays.js';
import { scale } from '../../kernels/columns.js';
import type { Context } from '../context.js';
import { coreCurvature, coreGradientStep } from '../equations.js';
import { KroneckerSystem } from './kronecker.js';

/** Improves the core in place on share · (½⟨C, C ×ₙ AₙᵀAₙ⟩ − ⟨C, target⟩) plus its penalty, and leaves it feasible. */
export type CoreUpdate = (target: Matrix, share: number) => void;

const MAX_STEPS = 30;
const STOP_RATIO = 0.1;
/** Of the shift that is best without constraints. */
const SHIFT_SHARE = 0.6;

/** Accelerated proximal gradient steps, restarted when they turn against the momentum. Any operator will do. */
function gradientSteps(context: Context): CoreUpdate {
  const { kernels, parts, coreConstraint } = context;
  const core = parts.core.values;
  const [point, before] = [kernels.like(core), kernels.like(core)];
  return (target, share) => {
    const curvature = coreCurvature(context);
    if (!(curvature > 0)) return;
    point.set(core);
    for (let count = 0, run = 0, enough = 0; count < 2 * MAX_STEPS; count++) {
      before.set(core);
      coreGradientStep(context, core, point, target, 1 / curvature);
      coreConstraint.prox(core, 1 / (share * curvature));
      const [moved, stride] = [kernels.squaredDistance(core, point), kernels.squaredDistance(core, before)];
      if (count === 0) enough = STOP_RATIO ** 2 * moved;
      if (moved <= enough) return;
      run = moved + stride < kernels.squaredDistance(point, before) ? 0 : run + 1;
      const weight = Math.max(0, run - 1) / (run + 2);
      kernels.combine(point, 1 + weight, core, -weight, before);
    }
  };
}

/** ADMM, whose linear systems the factors' eigenvectors make diagonal. */
function splitting(context: Context, system: KroneckerSystem, rule: Rule): CoreUpdate {
  const { kernels, parts } = context;
  const core = parts.core.values;
  const [dual, smooth, metric] = [kernels.like(core), kernels.like(core), kernels.like(core).fill(1)];
  const [sums, fields] = [kernels.matrix(2), kernels.matrixOf(encodeRule(rule))];
  let lastRho = 1;
  return (target, share) => {
    // The multiplier carries over, whatever has become of the scales.
    kernels.multiplyEntries(dual, dual, metric);
    system.refresh();
    const rho = SHIFT_SHARE * system.balancedShift();
    system.writeDiagonal(metric);
    scale(kernels, dual, lastRho / (rho * share));
    kernels.divideEntries(dual, dual, metric, 0, 0);
    lastRho = rho * share;
    fields.set(encodeRule({ ...rule, l1: rule.l1 / share, ridge: rule.ridge / share }));
    kernels.combine(smooth, rho, core, rho, dual);
    kernels.multiplyEntries(smooth, smooth, metric);
    kernels.combine(smooth, 1, smooth, 1, target);
    for (let count = 0, enough = 0; count < MAX_STEPS; count++) {
      system.solve(smooth, rho);
      kernels.admmEntries(core, dual, smooth, target, metric, rho, fields, sums);
      const residual = sums.data[0] + sums.data[1];
      if (count === 0) enough = STOP_RATIO ** 2 * residual;
      if (residual <= enough) return;
    }
  };
}

export function coreUpdate(context: Context): CoreUpdate {
  const { kernels, parts, coreConstraint, constraints } = context;
  const {
    spec: { stack },
    single,
  } = coreConstraint;
  const core = parts.core.values;
  if (stack.fixed) return () => {};
  const exactly: CoreUpdate = (target, share) => coreConstraint.prox(core.set(target), 1 / share);
  if (parts.compressed.every((mode) => constraints[mode].spec.stack.orthonormal)) return exactly;
  if (!single || !isEntrywise(single.rule)) return gradientSteps(context);
  const system = new KroneckerSystem(kernels, parts);
  if (keysOf(stack).length) return splitting(context, system, single.rule);
  return (target) => {
    system.refresh();
    system.solve(core.set(target), 0);
  };
}
