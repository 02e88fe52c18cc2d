import { closest } from 'fastest-levenshtein';
import { invalid, MultiwayError } from './errors.js';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** An object with no key outside `known`. An unknown key is an error that names the nearest known one. */
export function checkKeys(name: string, value: unknown, known: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw invalid(name, 'an object', value);
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    const hint = known.length ? `did you mean "${nearest(key, known)}"?` : 'it takes none';
    throw new MultiwayError('UNKNOWN_OPTION', `${name}: unknown option "${key}"; ${hint}`);
  }
  return value;
}

/** The known name that is closest to `word`; an abbreviation such as "tol" counts as close. */
export function nearest(word: string, known: readonly string[]): string {
  const stem = word.slice(0, 64).toLowerCase().replace(/[-_]/g, '');
  const extending = stem.length < 3 ? [] : known.filter((name) => name.toLowerCase().startsWith(stem));
  return closest(word.slice(0, 64), extending.length ? extending : known);
}

export function checkInteger(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalid(name, `an integer ${range}`, value);
}

/** A finite number from `min` to `max`. */
export function checkNumber(name: string, value: unknown, min = -Infinity, max = Infinity): number {
  if (typeof value === 'number' && Number.isFinite(value) && value >= min && value <= max) return value;
  const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : '';
  throw invalid(name, `a finite number${range}`, value);
}

export function checkPositive(name: string, value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value) && value > 0) return value;
  throw invalid(name, 'a finite number above 0', value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(name, 'true or false', value);
}

export function checkChoice<const T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw invalid(name, `one of ${choices.map((candidate) => `'${candidate}'`).join(', ')}`, value);
}

/** `check(value)`, or `undefined` for an option that was left out. */
export function optional<T>(value: unknown, check: (value: unknown) => T): T | undefined {
  return value === undefined ? undefined : check(value);
}
