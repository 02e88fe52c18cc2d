import { checkPositive } from '../../platform/index.js';
import type { Term } from '../term.js';

export const maxNorm: Term<number> = {
  check: checkPositive,
  traits: () => ['convex', 'columnwise', 'signFree', 'ignoresZeroRows'],
  rule: (maxNorm) => ({ maxNorm }),
};
