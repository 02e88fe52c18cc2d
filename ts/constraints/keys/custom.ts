import type { Matrix } from '../../kernels/arrays.js';
import { checkKeys } from '../../platform/check.js';
import { invalid } from '../../platform/errors.js';
import { DenseTensor } from '../../tensor/dense.js';
import { toFiniteDense } from '../../tensor/input.js';
import type { CustomConstraint, KeyOf } from '../types.js';
import { never } from './common.js';

// The user's functions get a copy, so that nothing they keep or detach belongs to the fit.
const copyOf = (factor: Matrix): DenseTensor => new DenseTensor([factor.rows, factor.cols], factor.data.slice());

export function applyCustomProx({ prox }: CustomConstraint, factor: Matrix, step: number): void {
  const copy = copyOf(factor);
  const result = toFiniteDense(prox(copy, step) ?? copy, 'the result of custom.prox');
  if (result.data.length !== factor.size || (result.shape.length > 1 && result.shape[0] !== factor.rows)) {
    throw invalid(
      'the result of custom.prox',
      `the shape [${factor.rows}, ${factor.cols}]`,
      result.shape,
      'INVALID_SHAPE',
    );
  }
  factor.set(result.data);
}

export const custom: KeyOf<'custom'> = {
  check(name, value) {
    const { prox, penalty } = checkKeys(name, value, ['prox', 'penalty']);
    if (typeof prox !== 'function') throw invalid(`${name}.prox`, 'a function', prox);
    if (penalty !== undefined && typeof penalty !== 'function') throw invalid(`${name}.penalty`, 'a function', penalty);
    return { prox, penalty } as CustomConstraint;
  },
  splitsByRows: never,
  penalty(_, factor, { penalty }) {
    const value: unknown = penalty ? penalty(copyOf(factor)) : 0;
    if (typeof value === 'number' && !Number.isNaN(value)) return value;
    throw invalid('the result of custom.penalty', 'a number', value);
  },
};
