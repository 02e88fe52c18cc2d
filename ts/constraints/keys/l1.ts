import type { KeyOf } from '../types.js';
import { always, checkWeight } from './common.js';

export const l1: KeyOf<'l1'> = {
  check: checkWeight,
  splitsByRows: always,
  addTo(rule, weight) {
    rule.l1 = weight;
  },
  penalty: (kernels, factor, weight) => weight * kernels.absoluteSum(factor),
};
