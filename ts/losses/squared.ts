import type { Loss } from './loss.js';
import { functor } from './loss.js';

/** ½(x − m)². */
export const squared: Loss = { functor: functor('Squared'), quadratic: true, step: () => 1 };
