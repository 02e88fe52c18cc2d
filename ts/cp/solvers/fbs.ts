import type { FactorUpdate, UpdateContext } from '../../optimize/index.js';
import { gradientStepSize } from '../../optimize/index.js';
import type { CpSolverOptions } from '../context.js';
import { INNER_ITERATIONS, published } from './published.js';

/** Forward-backward splitting (Sobhani et al., 2020): a gradient step of 1/‖G‖₂, then the prox. */
export function forwardBackward({ kernels, constraint }: UpdateContext, options: CpSolverOptions): FactorUpdate {
  return (factor, { gram, mttkrp }) => {
    const step = gradientStepSize(kernels, gram, options.step);
    for (let i = 0; i < (options.maxInnerIterations ?? INNER_ITERATIONS); i++) {
      kernels.gradientStep(factor, factor, gram, mttkrp, step);
      constraint.prox(factor, step);
    }
  };
}

export const fbs = published({ name: 'FBS4', options: ['maxInnerIterations', 'step'], update: forwardBackward });
