import { columnMeasure } from '../../kernels/columns.js';
import type { KeyOf } from '../types.js';
import { always, checkWeight } from './common.js';

export const l1: KeyOf<'l1'> = {
  check: checkWeight,
  splitsByRows: always,
  addTo(rule, weight) {
    rule.l1 = weight;
  },
  perColumn: { degree: 1, measure: (kernels, factor) => columnMeasure(kernels, 'columnMagnitudes', factor) },
};
