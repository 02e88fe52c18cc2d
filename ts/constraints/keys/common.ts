import { checkBoolean, checkNumber } from '../../platform/check.js';

export const checkWeight = (name: string, value: unknown): number | undefined =>
  checkNumber(name, value, 0) || undefined;
export const checkFlag = (name: string, value: unknown): true | undefined => checkBoolean(name, value) || undefined;
export const always = (): boolean => true;
export const never = (): boolean => false;
