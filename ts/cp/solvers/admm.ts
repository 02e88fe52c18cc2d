import { admmUpdate } from '../../optimize/index.js';
import { INNER_ITERATIONS, published } from './published.js';

const SQUARED_TOLERANCE = 0.01 ** 2;

/** AO-ADMM (Huang, Sidiropoulos and Liavas, 2016): one Cholesky factor per update, and duals that stay warm. */
export const admm = published({
  name: 'AO-ADMM',
  options: ['proximal', 'maxInnerIterations', 'rho'],
  general: true,
  update(context, { maxInnerIterations = INNER_ITERATIONS, ...options }, order) {
    let relativeError = 1;
    const update = admmUpdate(context, ({ follow }) => ({
      rho: options.rho,
      rhoShare: 1,
      // The proximal term helps a tensor out of swamps, and fades as the fit improves. A matrix has no swamps.
      proximal: (rho) => options.proximal ?? (order > 2 ? rho * (1e-7 + 0.01 * Math.min(1, relativeError)) : 0),
      iterate(advance, smooth) {
        for (let count = 1; ; count++) {
          const [primal, norm, change, dual] = advance(1);
          const again =
            count < maxInnerIterations && !(primal < SQUARED_TOLERANCE * norm && change < SQUARED_TOLERANCE * dual);
          if (smooth) follow?.(smooth, again);
          if (!again) return [primal, norm, change, dual];
        }
      },
    }));
    update.endSweep = (_, error) => {
      relativeError = error;
    };
    return update;
  },
});
