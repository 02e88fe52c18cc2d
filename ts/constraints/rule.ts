import type { Kernels, Matrix } from '../kernels/index.js';
import { NONE } from '../kernels/index.js';

/** The parameters of the kernels' joint operator when it does nothing, in the order of native/operators/rule.hpp. */
export const NO_RULE = {
  lower: -Infinity,
  upper: Infinity,
  l1: 0,
  ridge: 0,
  l0: 0,
  groupL1: 0,
  totalVariation: 0,
  maxNorm: Infinity,
  /** What each vector sums to, or NaN. */
  total: Number.NaN,
  maxNonzeros: Infinity,
  monotone: 0,
  unimodal: 0,
};

export type Rule = typeof NO_RULE;

const FIELDS = Object.keys(NO_RULE) as (keyof Rule)[];
export const ENTRY_FIELDS = ['lower', 'upper', 'l1', 'ridge'] as const;

export const encodeRule = (rule: Partial<Rule>): number[] => FIELDS.map((field) => rule[field] ?? NO_RULE[field]);

/** The operator of a rule on rows or entries. `allowances` holds each row's own total and nonzeros, and `ridges` adds to its ridge. */
export function rowProx(kernels: Kernels, rule: Partial<Rule>, allowances = NONE, ridges = NONE) {
  const fields = kernels.matrixOf(encodeRule(rule));
  return (a: Matrix, step = 0): void => kernels.proxRows(a, fields, step, allowances, ridges);
}

/** Whether the rule sets nothing but the given fields. */
export const usesOnly = (rule: Rule, fields: readonly (keyof Rule)[]): boolean =>
  FIELDS.every((field) => fields.includes(field) || Object.is(rule[field], NO_RULE[field]));

export const isEntrywise = (rule: Rule): boolean => usesOnly(rule, ENTRY_FIELDS);
export const hasTotal = (rule: Rule): boolean => !Number.isNaN(rule.total);
export const allowsZero = (rule: Rule): boolean => rule.lower <= 0 && rule.upper >= 0;

/** Whether a bound is one that scaling leaves alone. */
export const isConeBound = (bound: number): boolean => bound === 0 || !Number.isFinite(bound);
