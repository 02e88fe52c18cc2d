import { columnNorms } from '../../kernels/columns.js';
import { sum } from '../../tensor/shape.js';
import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const groupL1: KeyOf<'groupL1'> = {
  check: checkWeight,
  splitsByRows: never,
  addTo(rule, weight) {
    rule.groupL1 = weight;
  },
  penalty: (kernels, factor, weight) => weight * sum(columnNorms(kernels, factor)),
};
