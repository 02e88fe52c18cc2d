import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const orthogonality: KeyOf<'orthogonality'> = {
  check: checkWeight,
  splitsByRows: never,
  penalty(kernels, factor, weight) {
    const overlaps = kernels.temporary('overlaps', factor.cols, factor.cols);
    kernels.gram(factor, overlaps);
    for (let r = 0; r < factor.cols; r++) overlaps.data[r * (factor.cols + 1)] = 0;
    return (weight / 2) * kernels.dot(overlaps, overlaps);
  },
};
