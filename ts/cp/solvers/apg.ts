import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import { type FactorUpdate, type Method, NO_CURVATURE, type UpdateContext } from '../../optimize/updates/update.js';
import { inexactLoop } from './inner-loop.js';

/** The inexact alternating proximal gradient method (iAPG in Wang et al., 2021), whose momentum outlives a sweep. */
function acceleratedGradient(context: UpdateContext): FactorUpdate {
  const { kernels, constraint, size } = context;
  const [accepted, latest, extrapolated] = [0, 1, 2].map(() => kernels.matrix(size.rows, size.cols));
  const repeat = inexactLoop(context);
  let acceptedMomentum = 1;
  let momentum = Number.NaN;

  function update(factor: Matrix, { gram, mttkrp }: Equations): void {
    if (Number.isNaN(momentum)) extrapolated.set(accepted.set(factor));
    const step = 1 / Math.max(kernels.spectralNorm(gram), NO_CURVATURE);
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
      return [change, kernels.dot(factor, factor)];
    });
  }

  function endSweep(improved: boolean): void {
    if (!improved) return void extrapolated.set(accepted);
    accepted.set(latest);
    acceptedMomentum = momentum;
  }

  return Object.assign(update, { endSweep });
}

export const apg: Method = { options: ['maxInnerIterations'], refuses: () => undefined, create: acceleratedGradient };
