import { setDiagonal } from '../../kernels/index.js';
import type { Term } from '../term.js';
import { checkWeight } from '../term.js';

export const orthogonality: Term<number> = {
  check: checkWeight,
  traits: () => ['columnwise', 'signFree', 'ignoresZeroRows'],
  measure(kernels, factor) {
    using overlaps = kernels.scratch(factor.cols, factor.cols);
    kernels.gram(factor, overlaps);
    return [kernels.dot(setDiagonal(overlaps, 0), overlaps) / 2];
  },
};
