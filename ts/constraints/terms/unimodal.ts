import type { Term } from '../term.js';
import { checkFlag } from '../term.js';

export const unimodal: Term<boolean> = {
  check: checkFlag,
  traits: () => ['columnwise', 'scaleFree'],
  rule: () => ({ unimodal: 1 }),
};
