import type { Term } from '../term.js';
import { checkWeight } from '../term.js';

export const l0: Term<number> = {
  check: checkWeight,
  traits: () => ['splitsByRows', 'columnwise', 'scaleFree', 'signFree', 'ignoresZeroRows'],
  rule: (l0) => ({ l0 }),
  measure: (kernels, factor) => [kernels.countNonzeros(factor)],
  degree: 0,
};
