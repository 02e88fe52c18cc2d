import type { KeyOf } from '../types.js';
import { always, checkFlag, never } from './common.js';

export const unimodal: KeyOf<'unimodal'> = {
  check: checkFlag,
  splitsByRows: never,
  isScaleFree: always,
  addTo(rule) {
    rule.unimodal = 1;
  },
};
