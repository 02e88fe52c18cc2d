import {
  DEFAULT_INNER_ITERATIONS,
  type FactorUpdate,
  type Method,
  NO_CURVATURE,
  type UpdateContext,
} from '../../optimize/updates/update.js';

/** Forward-backward splitting (Sobhani et al., 2020): a gradient step of 1/‖G‖₂, then the prox. */
export function forwardBackward({ kernels, constraint, options }: UpdateContext): FactorUpdate {
  const { maxInnerIterations = DEFAULT_INNER_ITERATIONS, step: multiple = 1 } = options;
  return (factor, { gram, mttkrp }) => {
    const step = multiple / Math.max(kernels.spectralNorm(gram), NO_CURVATURE);
    for (let i = 0; i < maxInnerIterations; i++) {
      kernels.gradientStep(factor, factor, gram, mttkrp, step);
      constraint.prox(factor, step);
    }
  };
}

export const fbs: Method = {
  options: ['maxInnerIterations', 'step'],
  refuses: () => undefined,
  create: forwardBackward,
};
