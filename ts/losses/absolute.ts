import type { Loss } from './loss.js';
import { functor } from './loss.js';

/** |x − m|. */
export const absolute: Loss = {
  functor: functor('Absolute'),
  robust: true,
  kinked: true,
  magnitude: (data) => data.absoluteSum,
  step: (residual) => residual,
};
