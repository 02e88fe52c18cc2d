import { keysOf, without } from '../../constraints/stack.js';
import type { Method } from '../../optimize/updates/update.js';
import { RELATIVE_PROXIMAL } from './hals.js';

/** PROX-ANQP (Wang et al., 2021): the exact nonnegative minimiser, by block principal pivoting. */
export const anqp: Method = {
  options: ['proximal'],
  refuses(stack) {
    const [other] = keysOf(without(stack, 'nonnegative', 'l1', 'ridge'));
    return other ?? (stack.l1 && !stack.nonnegative ? 'l1 without nonnegative' : undefined);
  },
  create({ kernels, constraint, options }) {
    const { nonnegative, l1 = 0, ridge = 0 } = constraint.spec.stack;
    return (factor, { gram, mttkrp }) => {
      const proximal = options.proximal ?? RELATIVE_PROXIMAL * kernels.meanDiagonal(gram);
      if (nonnegative) kernels.solveNonnegative(factor, gram, mttkrp, l1, ridge, proximal);
      else kernels.solveNormal(factor, gram, mttkrp, ridge, proximal);
    };
  },
};
