import { admmSteps, noteIfUnsettled } from '../../optimize/updates/admm-steps.js';
import { DEFAULT_INNER_ITERATIONS, type Method } from '../../optimize/updates/update.js';

const SQUARED_TOLERANCE = 0.01 ** 2;

/** AO-ADMM (Huang, Sidiropoulos and Liavas, 2016): one Cholesky factor per update, and duals that stay warm. */
export const admm: Method = {
  options: ['proximal', 'maxInnerIterations', 'rho'],
  refuses: () => undefined,
  create(context) {
    const { options, state } = context;
    const maxSteps = options.maxInnerIterations ?? DEFAULT_INNER_ITERATIONS;
    const begin = admmSteps(context);
    // The proximal term helps a tensor out of swamps, and fades as the fit improves. A matrix has no swamps.
    const proximal = (rho: number): number =>
      options.proximal ?? (state.order > 2 ? rho * (1e-7 + 0.01 * Math.min(1, state.relativeError)) : 0);
    return (factor, equations) => {
      const steps = begin(factor, equations, { rhoShare: 1, proximal });
      for (let count = 1, again = true; again; count++) {
        const residuals = steps.advance(1);
        const [primal, norm, change, dual] = residuals;
        again = count < maxSteps && !(primal < SQUARED_TOLERANCE * norm && change < SQUARED_TOLERANCE * dual);
        if (steps.smooth) equations.follow?.(steps.smooth, again);
        if (!again) noteIfUnsettled(context, residuals);
      }
      steps.finish();
    };
  },
};
