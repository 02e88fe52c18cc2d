import { checkPositive } from '../platform/index.js';
import type { LossFamily } from './loss.js';
import { functor } from './loss.js';

/** ½(x − m)² within δ of x, and linear beyond. */
export const huber: LossFamily<'delta'> = {
  parameter: 'delta',
  check: checkPositive,
  create: (delta) => ({
    functor: functor('Huber', delta),
    robust: true,
    quadraticWithin: delta,
    step: (size) => Math.max(1, size / delta),
  }),
};
