import { encodeRule, isEntrywise } from '../../constraints/index.js';
import type { Matrix } from '../../kernels/index.js';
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
  const [core, system] = [factors.core.values, new KroneckerSystem(factors)];
  const [multiplier, rule] = [kernels.like(core), kernels.matrixOf(encodeRule(coreConstraint.traits.rule))];
  const [{ admm, stopRatio }, lengths] = [CORE_STEPS, factors.coreLengths];
  return (target, share) => {
    const { bases, eigenvalues, diagonals } = system.refresh();
    const rho = CORE_RHO.share * system.balancedShift();
    kernels.admmCore(
      core,
      multiplier,
      target,
      lengths,
      bases,
      eigenvalues,
      diagonals,
      rule,
      rho,
      share,
      admm,
      stopRatio,
    );
  };
}

function leastSquares({ factors }: Context): CoreUpdate {
  const system = new KroneckerSystem(factors);
  return (target) => system.refresh().solve(factors.core.values.set(target));
}

const CORE_UPDATES = {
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

export const coreUpdateOf = (context: Context): CoreUpdate => CORE_UPDATES[chooseCoreUpdate(context)](context);
