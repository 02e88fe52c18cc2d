/** The keys that the kernels' joint operator knows, in the order of native/operators/rule.hpp. */
export interface Rule {
  lower: number;
  upper: number;
  l1: number;
  ridge: number;
  l0: number;
  groupL1: number;
  totalVariation: number;
  maxNorm: number;
  /** What each vector sums to, or NaN. */
  total: number;
  maxNonzeros: number;
  monotone: number;
  unimodal: number;
}

export const NO_RULE: Readonly<Rule> = {
  lower: -Infinity,
  upper: Infinity,
  l1: 0,
  ridge: 0,
  l0: 0,
  groupL1: 0,
  totalVariation: 0,
  maxNorm: Infinity,
  total: Number.NaN,
  maxNonzeros: Infinity,
  monotone: 0,
  unimodal: 0,
};

const FIELDS = Object.keys(NO_RULE) as (keyof Rule)[];
export const ENTRY_FIELDS = ['lower', 'upper', 'l1', 'ridge'] as const;

export const encodeRule = (rule: Rule): number[] => FIELDS.map((field) => rule[field]);

/** Whether the rule sets nothing but the given fields. */
export const usesOnly = (rule: Rule, fields: readonly (keyof Rule)[]): boolean =>
  FIELDS.every((field) => fields.includes(field) || Object.is(rule[field], NO_RULE[field]));

export const isEntrywise = (rule: Rule): boolean => usesOnly(rule, ENTRY_FIELDS);
export const hasTotal = (rule: Rule): boolean => !Number.isNaN(rule.total);
export const allowsZero = (rule: Rule): boolean => rule.lower <= 0 && rule.upper >= 0;

/** Whether a bound is one that scaling leaves alone. */
export const isConeBound = (bound: number): boolean => bound === 0 || !Number.isFinite(bound);
