import { checkChoice } from '../../platform/check.js';
import type { KeyOf } from '../types.js';
import { always, never } from './common.js';

export const monotone: KeyOf<'monotone'> = {
  check: (name, value) => checkChoice(name, value, ['increasing', 'decreasing']),
  splitsByRows: never,
  isScaleFree: always,
  addTo(rule, direction) {
    rule.monotone = direction === 'increasing' ? 1 : -1;
  },
};
