import { invalid } from '../../platform/errors.js';
import { toMatrix } from '../../tensor/input.js';
import { sameShape } from '../../tensor/shape.js';
import type { KeyOf } from '../types.js';
import { always } from './common.js';

export const fixed: KeyOf<'fixed'> = {
  check(name, value, { rows, cols }) {
    const matrix = toMatrix(value, name);
    if (sameShape(matrix.shape, [rows, cols])) return matrix;
    throw invalid(name, `a matrix of shape [${rows}, ${cols}]`, matrix.shape, 'INVALID_SHAPE');
  },
  splitsByRows: always,
};
