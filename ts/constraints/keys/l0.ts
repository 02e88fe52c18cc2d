import type { KeyOf } from '../types.js';
import { always, checkWeight } from './common.js';

export const l0: KeyOf<'l0'> = {
  check: checkWeight,
  splitsByRows: always,
  isScaleFree: always,
  addTo(rule, weight) {
    rule.l0 = weight;
  },
  penalty: (kernels, factor, weight) => weight * kernels.countNonzeros(factor),
};
