import { type Matrix, NONE } from '../kernels/arrays.js';
import { scale } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { applyCustomProx } from './keys/custom.js';
import { encodeRule } from './rule.js';
import type { Term } from './split.js';

/** Replaces `factor` with the minimiser of ½‖A − factor‖² + step · penalty(A). A step of 0 projects. */
export type Prox = (factor: Matrix, step: number) => void;

/** `allowances` holds each row's own total and number of nonzeros, where fixed columns have used some up. */
export function operatorFor(kernels: Kernels, term: Term, allowances: Matrix = NONE): Prox {
  switch (term.kind) {
    case 'rule': {
      const fields = kernels.matrixOf(encodeRule(term.rule));
      if (term.direction === 'columns') return (factor, step) => kernels.proxColumns(factor, fields, step);
      if (term.direction === 'rows') return (factor, step) => kernels.proxRows(factor, fields, step, allowances);
      if (term.direction === 'either') return (factor, step) => kernels.proxRows(factor, fields, step, NONE);
      return (factor, step) => kernels.proxRows(factor.reshape(1, factor.size), fields, step, NONE);
    }
    case 'smooth':
      return (factor, step) => {
        const shrink = 1 / (1 + step * term.ridge);
        if (shrink < 1) scale(kernels, factor, shrink);
        kernels.smoothColumns(factor, step * shrink * term.weight);
      };
    case 'equal rows': {
      const fields = kernels.matrixOf(encodeRule(term.rule));
      return (factor, step) => {
        const mean = kernels.temporary('mean row', 1, factor.cols);
        kernels.columnSums(factor, mean);
        scale(kernels, mean, 1 / factor.rows);
        kernels.proxRows(mean, fields, step, NONE);
        kernels.repeatRow(mean, factor);
      };
    }
    case 'orthonormal':
      return (factor) => kernels.orthonormalize(factor);
    case 'custom':
      return (factor, step) => applyCustomProx(term.custom, factor, step);
  }
}
