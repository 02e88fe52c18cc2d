import { columnNorms } from '../../kernels/index.js';
import type { Term } from '../term.js';
import { checkWeight } from '../term.js';

export const groupL1: Term<number> = {
  check: checkWeight,
  traits: () => ['convex', 'columnwise', 'signFree', 'ignoresZeroRows'],
  rule: (groupL1) => ({ groupL1 }),
  measure: columnNorms,
  degree: 1,
};
