import { columnMeasure } from '../../kernels/columns.js';
import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const totalVariation: KeyOf<'totalVariation'> = {
  check: checkWeight,
  splitsByRows: never,
  addTo(rule, weight) {
    rule.totalVariation = weight;
  },
  perColumn: { degree: 1, measure: (kernels, factor) => columnMeasure(kernels, 'columnVariation', factor) },
};
