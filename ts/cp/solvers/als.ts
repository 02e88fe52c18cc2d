import { keysOf, without } from '../../constraints/stack.js';
import type { Method } from '../../optimize/updates/update.js';

/** Alternating least squares: A = F G⁻¹. */
export const als: Method = {
  options: ['proximal'],
  refuses: (stack) => keysOf(without(stack, 'ridge'))[0],
  create:
    ({ kernels, constraint, options }) =>
    (factor, { gram, mttkrp }) =>
      kernels.solveNormal(factor, gram, mttkrp, constraint.spec.stack.ridge ?? 0, options.proximal ?? 0),
};
