import type { KeyOf } from '../types.js';
import { always, checkWeight } from './common.js';

export const ridge: KeyOf<'ridge'> = {
  check: checkWeight,
  splitsByRows: always,
  addTo(rule, weight) {
    rule.ridge = weight;
  },
  penalty: (kernels, factor, weight) => (weight / 2) * kernels.dot(factor, factor),
};
