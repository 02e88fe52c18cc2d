import { MultiwayError } from '../platform/errors.js';
import { allowsZero, hasTotal, isConeBound, NO_RULE, type Rule, usesOnly } from './rule.js';
import { keysOf, ruleOf, without } from './stack.js';
import type { CustomConstraint, FactorSize, Stack } from './types.js';

/** The vectors that a rule acts on; `either` where it acts on each entry alone. */
export type Direction = 'columns' | 'rows' | 'either' | 'whole';

export interface RuleTerm {
  readonly kind: 'rule';
  readonly rule: Rule;
  readonly direction: Direction;
}

/** A part of a stack that has an exact proximal operator. */
export type Term =
  | RuleTerm
  | { readonly kind: 'smooth'; readonly weight: number; readonly ridge: number }
  | { readonly kind: 'equal rows'; readonly rule: Rule }
  | { readonly kind: 'orthonormal' }
  | { readonly kind: 'custom'; readonly custom: CustomConstraint };

const ruleTerm = (rule: Rule, direction: Direction): RuleTerm => ({ kind: 'rule', rule, direction });

function unsupported(name: string, pair: string, advice = 'they have no joint exact operator'): MultiwayError {
  return new MultiwayError('UNSUPPORTED', `${name}: ${pair} cannot be combined; ${advice}`);
}

function orthonormalTerms(name: string, stack: Stack, rule: Rule): Term[] {
  // These are constant, or always met, where the columns have unit length.
  const bounds = rule.lower <= -1 && rule.upper >= 1 ? (['bounds'] as const) : [];
  const [other] = keysOf(without(stack, 'orthonormal', 'ridge', 'groupL1', 'maxNorm', ...bounds));
  if (!other) return [{ kind: 'orthonormal' }];
  const advice = other === 'nonnegative' ? "for that, call tucker with the solver 'ontd'" : undefined;
  throw unsupported(name, `orthonormal and ${other}`, advice);
}

function rowTerms(name: string, stack: Stack, rule: Rule, { rows }: FactorSize): Term[] {
  const own = stack.simplex === 'rows' ? "simplex: 'rows'" : 'maxNonzeros per row';
  if (stack.simplex === 'columns') throw unsupported(name, `${own} and simplex: 'columns'`);
  if (stack.maxNonzeros && 'perColumn' in stack.maxNonzeros)
    throw unsupported(name, `${own} and maxNonzeros per column`);
  if (stack.monotone && stack.simplex && !stack.maxNonzeros && !stack.fixedColumns) {
    // Columns that all move one way while every row sums to 1 cannot move at all.
    const upper = Math.min(rule.upper, rule.maxNorm / Math.sqrt(rows));
    return [{ kind: 'equal rows', rule: { ...NO_RULE, lower: rule.lower, upper, ridge: rule.ridge, total: 1 } }];
  }
  if (stack.monotone || stack.unimodal)
    throw unsupported(name, `${own} and ${stack.monotone ? 'monotone' : 'unimodal'}`);
  if (stack.maxNorm && stack.simplex && stack.maxNonzeros) throw unsupported(name, `${own}, maxNonzeros and maxNorm`);
  const { groupL1, totalVariation, maxNorm } = rule;
  const alongRows = ruleTerm({ ...rule, groupL1: 0, totalVariation: 0, maxNorm: Infinity }, 'rows');
  const alongColumns = { ...NO_RULE, groupL1, totalVariation, maxNorm };
  return usesOnly(alongColumns, []) ? [alongRows] : [alongRows, ruleTerm(alongColumns, 'columns')];
}

function columnTerms(name: string, stack: Stack, rule: Rule): Term[] {
  const support = stack.maxNonzeros ? 'maxNonzeros' : rule.l0 > 0 ? 'l0' : undefined;
  if (support && (stack.monotone || stack.unimodal)) {
    throw unsupported(name, `${support} and ${stack.monotone ? 'monotone' : 'unimodal'}`);
  }
  if (support && (stack.maxNorm || stack.groupL1) && !hasTotal(rule) && ![rule.lower, rule.upper].every(isConeBound)) {
    throw unsupported(name, `${support}, bounds and ${stack.maxNorm ? 'maxNorm' : 'groupL1'}`);
  }
  if (usesOnly(rule, ['lower', 'upper', 'l1', 'ridge', 'l0'])) return [ruleTerm(rule, 'either')];
  if (!rule.totalVariation || !(support || (rule.unimodal && !rule.monotone))) return [ruleTerm(rule, 'columns')];
  const variation = { ...NO_RULE, totalVariation: rule.totalVariation };
  return [ruleTerm({ ...rule, totalVariation: 0 }, 'columns'), ruleTerm(variation, 'columns')];
}

/**
 * Divides a stack into as few terms with exact operators as it can, or refuses it. The first term holds the hard
 * constraints, but for a norm limit beside a constraint on rows. Fixed parts are left to the caller.
 */
export function planTerms(name: string, stack: Stack, size: FactorSize): Term[] {
  const rule = ruleOf(stack);
  if (stack.orthonormal) return orthonormalTerms(name, stack, rule);
  if (stack.custom && stack.fixedColumns)
    throw unsupported(name, 'custom and fixedColumns', 'fix them in your operator');
  // Where zero is out of bounds, the count of nonzeros is a constant.
  if (!allowsZero(rule)) rule.l0 = 0;
  if (rule.l0 > 0 && stack.simplex) throw unsupported(name, 'l0 and simplex', 'use maxNonzeros instead of l0');

  const byRows = stack.simplex === 'rows' || (stack.maxNonzeros !== undefined && 'perRow' in stack.maxNonzeros);
  const terms = byRows ? rowTerms(name, stack, rule, size) : columnTerms(name, stack, rule);
  if (stack.smooth && terms[0].kind !== 'equal rows') {
    const alone = usesOnly(rule, ['ridge']);
    if (alone) terms.pop();
    terms.push({ kind: 'smooth', weight: stack.smooth, ridge: alone ? rule.ridge : 0 });
  }
  if (!stack.custom) return terms;
  const custom: Term = { kind: 'custom', custom: stack.custom };
  if (!usesOnly(rule, ['l1', 'ridge', 'l0', 'groupL1', 'totalVariation'])) return [...terms, custom];
  return usesOnly(rule, []) && !stack.smooth ? [custom] : [custom, ...terms];
}
