import { columnMeasure } from '../../kernels/columns.js';
import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const smooth: KeyOf<'smooth'> = {
  check: checkWeight,
  splitsByRows: never,
  perColumn: {
    degree: 2,
    measure: (kernels, factor) => columnMeasure(kernels, 'columnRoughness', factor).map((square) => square / 2),
  },
};
