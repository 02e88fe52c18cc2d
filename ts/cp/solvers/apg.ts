import type { Equations } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import type { FactorUpdate, UpdateContext } from '../../optimize/index.js';
import { gradientStepSize } from '../../optimize/index.js';
import type { CpSolverOptions } from '../context.js';
import { inexactLoop, published } from './published.js';

/** The inexact alternating proximal gradient method (iAPG in Wang et al., 2021), whose momentum outlives a sweep. */
function acceleratedGradient(context: UpdateContext, options: CpSolverOptions): FactorUpdate {
  const { kernels, constraint, size, total } = context;
  const [accepted, latest, extrapolated] = [0, 1, 2].map(() => kernels.matrix(size.rows, size.cols));
  const repeat = inexactLoop(options);
  let acceptedMomentum = 1;
  let momentum = Number.NaN;

  function update(factor: Matrix, { gram, mttkrp }: Equations): void {
    if (Number.isNaN(momentum)) extrapolated.set(accepted.set(factor));
    const step = gradientStepSize(kernels, gram);
    momentum = acceptedMomentum;
    latest.set(accepted);
    repeat(() => {
      kernels.gradientStep(factor, extrapolated, gram, mttkrp, step);
      constraint.prox(factor, step);
      const next = (1 + Math.sqrt(1 + 4 * momentum ** 2)) / 2;
      const weight = (momentum - 1) / next;
      kernels.combine(extrapolated, 1 + weight, factor, -weight, latest);
      const change = kernels.squaredDistance(factor, latest);
      latest.set(factor);
      momentum = next;
      return total([change, kernels.dot(factor, factor)]);
    });
  }

  function endSweep(improved: boolean): void {
    if (!improved) return void extrapolated.set(accepted);
    accepted.set(latest);
    acceptedMomentum = momentum;
  }

  return Object.assign(update, { endSweep });
}

export const apg = published({ name: 'iAPG', options: ['maxInnerIterations'], update: acceleratedGradient });
