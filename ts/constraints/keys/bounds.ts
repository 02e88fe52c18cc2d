import { invalid } from '../../platform/errors.js';
import { isConeBound } from '../rule.js';
import type { KeyOf } from '../types.js';
import { always } from './common.js';

export const bounds: KeyOf<'bounds'> = {
  check(name, value) {
    const [lower, upper] = Array.isArray(value) && value.length === 2 ? value : [];
    const numeric = typeof lower === 'number' && typeof upper === 'number';
    if (!numeric || !(lower <= upper && lower < Infinity && upper > -Infinity))
      throw invalid(name, '[lower, upper] with lower ≤ upper', value);
    return lower === -Infinity && upper === Infinity ? undefined : [lower, upper];
  },
  splitsByRows: always,
  isScaleFree: (value) => value.every(isConeBound) && value[0] < value[1],
  addTo(rule, [lower, upper]) {
    rule.lower = Math.max(rule.lower, lower);
    rule.upper = Math.min(rule.upper, upper);
  },
};
