import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const totalVariation: KeyOf<'totalVariation'> = {
  check: checkWeight,
  splitsByRows: never,
  addTo(rule, weight) {
    rule.totalVariation = weight;
  },
  penalty: (kernels, factor, weight) => weight * kernels.totalVariation(factor),
};
