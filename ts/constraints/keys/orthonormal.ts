import type { KeyOf } from '../types.js';
import { checkFlag, never } from './common.js';

export const orthonormal: KeyOf<'orthonormal'> = {
  check: checkFlag,
  splitsByRows: never,
};
