import type { KeyOf } from '../types.js';
import { checkWeight, never } from './common.js';

export const smooth: KeyOf<'smooth'> = {
  check: checkWeight,
  splitsByRows: never,
  penalty: (kernels, factor, weight) => (weight / 2) * kernels.roughness(factor),
};
