import { columnDots } from '../../kernels/columns.js';
import type { KeyOf } from '../types.js';
import { always, checkWeight } from './common.js';

export const ridge: KeyOf<'ridge'> = {
  check: checkWeight,
  splitsByRows: always,
  addTo(rule, weight) {
    rule.ridge = weight;
  },
  perColumn: {
    degree: 2,
    measure: (kernels, factor) => columnDots(kernels, factor, factor).map((square) => square / 2),
  },
};
