import { keysOf, without } from '../../constraints/stack.js';
import type { Method } from '../../optimize/updates/update.js';
import { inexactLoop } from './inner-loop.js';

/** Inexact multiplicative updates (iMU in Wang et al., 2021): A = A ∘ F / (AG + β). */
export const mu: Method = {
  options: ['maxInnerIterations'],
  refuses: (stack) =>
    keysOf(without(stack, 'nonnegative', 'l1', 'ridge'))[0] ??
    (stack.nonnegative ? undefined : 'a mode that is not nonnegative'),
  create(context) {
    const { kernels, constraint } = context;
    const { l1 = 0, ridge = 0 } = constraint.spec.stack;
    const sums = kernels.matrix(2);
    const repeat = inexactLoop(context);
    return (factor, { gram, mttkrp }) =>
      repeat(() => {
        kernels.multiplicativeStep(factor, gram, mttkrp, l1, ridge, sums);
        return sums.data;
      });
  },
};
