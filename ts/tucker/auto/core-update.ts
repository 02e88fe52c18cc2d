import { encodeRule, isEntrywise } from '../../constraints/index.js';
import type { Matrix } from '../../kernels/index.js';
import { scale } from '../../kernels/index.js';
import type { Context } from '../context.js';
import { KroneckerSystem } from './kronecker.js';
import { CORE_RHO, CORE_STEPS } from './thresholds.js';

/** Improves the core in place on share · (½⟨C, C ×ₙ AₙᵀAₙ⟩ − ⟨C, target⟩) plus its penalty, and leaves it feasible. */
export type CoreUpdate = (target: Matrix, share: number) => void;

/** Accelerated proximal gradient steps, restarted when they turn against the momentum. Any operator will do. */
function gradientSteps({ kernels, factors, equations, coreConstraint }: Context): CoreUpdate {
  const core = factors.core.values;
  const [point, before] = [kernels.like(core), kernels.like(core)];
  return (target, share) => {
    const curvature = equations.coreCurvature();
    if (!(curvature > 0)) return;
    point.set(core);
    for (let count = 0, run = 0, enough = 0; count < CORE_STEPS.gradient; count++) {
      before.set(core);
      equations.coreGradientStep(core, point, target, 1 / curvature);
      coreConstraint.prox(core, 1 / (share * curvature));
      const [moved, stride] = [kernels.squaredDistance(core, point), kernels.squaredDistance(core, before)];
      if (count === 0) enough = CORE_STEPS.stopRatio ** 2 * moved;
      if (moved <= enough) return;
      run = moved + stride < kernels.squaredDistance(point, before) ? 0 : run + 1;
      const weight = Math.max(0, run - 1) / (run + 2);
      kernels.combine(point, 1 + weight, core, -weight, before);
    }
  };
}

/** ADMM, whose linear systems the factors' eigenvectors make diagonal. */
function splitting({ kernels, factors, coreConstraint }: Context): CoreUpdate {
  const [core, system, { rule }] = [factors.core.values, new KroneckerSystem(factors), coreConstraint.traits];
  const [dual, smooth, metric] = [kernels.like(core), kernels.like(core), kernels.like(core).fill(1)];
  const [sums, fields] = [kernels.matrix(2), kernels.matrixOf(encodeRule(rule))];
  let lastRho = 1;
  return (target, share) => {
    // The multiplier carries over, whatever has become of the scales.
    kernels.multiplyEntries(dual, dual, metric);
    system.refresh();
    const rho = CORE_RHO.share * system.balancedShift();
    system.writeDiagonal(metric);
    scale(kernels, dual, lastRho / (rho * share));
    kernels.divideEntries(dual, dual, metric, 0, 0);
    lastRho = rho * share;
    if (rule.l1 || rule.ridge) fields.set(encodeRule({ ...rule, l1: rule.l1 / share, ridge: rule.ridge / share }));
    kernels.combine(smooth, rho, core, rho, dual);
    kernels.multiplyEntries(smooth, smooth, metric);
    kernels.combine(smooth, 1, smooth, 1, target);
    for (let count = 0, enough = 0; count < CORE_STEPS.admm; count++) {
      system.solve(smooth, rho);
      kernels.admmEntries(core, dual, smooth, target, metric, rho, fields, sums);
      const residual = sums.data[0] + sums.data[1];
      if (count === 0) enough = CORE_STEPS.stopRatio ** 2 * residual;
      if (residual <= enough) return;
    }
  };
}

function leastSquares({ factors }: Context): CoreUpdate {
  const system = new KroneckerSystem(factors);
  return (target) => system.refresh().solve(factors.core.values.set(target), 0);
}

export const CORE_UPDATES = {
  none: () => () => {},
  // With orthonormal factors the core's Gram matrix is the identity.
  projection: (own) => (target, share) => own.coreConstraint.prox(own.factors.core.values.set(target), 1 / share),
  'least squares': leastSquares,
  ADMM: splitting,
  'gradient steps': gradientSteps,
} satisfies Record<string, (context: Context) => CoreUpdate>;

export function chooseCoreUpdate({ factors, constraints, coreConstraint }: Context): keyof typeof CORE_UPDATES {
  const { traits, single } = coreConstraint;
  if (traits.anchored) return 'none';
  if (factors.compressed.every((mode) => constraints[mode].traits.orthonormal)) return 'projection';
  return traits.unconstrained ? 'least squares' : single && isEntrywise(single.rule) ? 'ADMM' : 'gradient steps';
}
