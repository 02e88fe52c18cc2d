import { checkPositive } from '../../platform/check.js';
import type { KeyOf } from '../types.js';
import { never } from './common.js';

export const maxNorm: KeyOf<'maxNorm'> = {
  check: checkPositive,
  splitsByRows: never,
  addTo(rule, limit) {
    rule.maxNorm = limit;
  },
};
