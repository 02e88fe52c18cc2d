import { checkChoice } from '../../platform/check.js';
import type { KeyOf } from '../types.js';

export const simplex: KeyOf<'simplex'> = {
  check: (name, value) => checkChoice(name, value, ['columns', 'rows']),
  splitsByRows: (value) => value === 'rows',
  addTo(rule) {
    rule.lower = Math.max(rule.lower, 0);
    rule.total = 1;
  },
};
