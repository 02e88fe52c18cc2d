import type { KeyOf } from '../types.js';
import { always, checkFlag } from './common.js';

export const nonnegative: KeyOf<'nonnegative'> = {
  check: checkFlag,
  splitsByRows: always,
  isScaleFree: always,
  addTo(rule) {
    rule.lower = Math.max(rule.lower, 0);
  },
};
