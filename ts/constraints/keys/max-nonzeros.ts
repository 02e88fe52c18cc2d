import { checkInteger, checkKeys } from '../../platform/check.js';
import { invalid } from '../../platform/errors.js';
import type { KeyOf } from '../types.js';
import { always } from './common.js';

export const maxNonzeros: KeyOf<'maxNonzeros'> = {
  check(name, value, { rows, cols }) {
    const { perColumn, perRow } = checkKeys(name, value, ['perColumn', 'perRow']);
    if ((perColumn === undefined) === (perRow === undefined))
      throw invalid(name, 'either {perColumn} or {perRow}', value);
    if (perRow === undefined) {
      const count = checkInteger(`${name}.perColumn`, perColumn, 1);
      return count < rows ? { perColumn: count } : undefined;
    }
    const count = checkInteger(`${name}.perRow`, perRow, 1);
    return count < cols ? { perRow: count } : undefined;
  },
  splitsByRows: (value) => 'perRow' in value,
  isScaleFree: always,
  addTo(rule, value) {
    rule.maxNonzeros = 'perRow' in value ? value.perRow : value.perColumn;
  },
};
