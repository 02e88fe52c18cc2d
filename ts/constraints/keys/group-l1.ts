import { columnNorms } from '../../kernels/columns.js';
import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const groupL1: KeyOf<'groupL1'> = {
  check: checkWeight,
  splitsByRows: never,
  addTo(rule, weight) {
    rule.groupL1 = weight;
  },
  perColumn: { degree: 1, measure: columnNorms },
};
