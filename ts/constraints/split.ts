import type { Kernels, Matrix } from '../kernels/index.js';
import { NONE, scale } from '../kernels/index.js';
import type { MultiwayError } from '../platform/index.js';
import { unsupported } from '../platform/index.js';
import type { Stack } from './keys.js';
import { allowsZero, encodeRule, hasTotal, isConeBound, NO_RULE, type Rule, rowProx, usesOnly } from './rule.js';
import { keysOf, termOf, without } from './stack.js';
import type { FactorSize, Prox } from './term.js';
import { smoothing } from './terms/smooth.js';
import { traitsOf } from './traits.js';

/** A rule, and the vectors that it acts on; `either` where it acts on each entry alone. */
export interface RulePart {
  readonly rule: Rule;
  readonly direction: 'columns' | 'rows' | 'either' | 'whole' | 'equal rows';
}

/** Some terms of a stack that have an exact operator together. `byColumns` if it can be applied to one at a time. */
export type Part = RulePart | { readonly byColumns?: boolean; operator(kernels: Kernels): Prox };

const rulePart = (rule: Rule, direction: RulePart['direction']): RulePart => ({ rule, direction });

const ownParts = (stack: Stack): Part[] =>
  keysOf(stack).flatMap((key) => {
    const { operator } = termOf(key);
    return operator ? { operator: (kernels: Kernels) => operator(kernels, stack[key]) } : [];
  });

const clash = (name: string, pair: string, advice = 'they have no joint exact operator'): MultiwayError =>
  unsupported(`${name}: ${pair} cannot be combined; ${advice}`);

function orthonormalParts(name: string, stack: Stack, rule: Rule): Part[] {
  // These are constant, or always met, where the columns have unit length.
  const bounds = rule.lower <= -1 && rule.upper >= 1 ? (['bounds'] as const) : [];
  const [other] = keysOf(without(stack, 'orthonormal', 'ridge', 'groupL1', 'maxNorm', ...bounds));
  if (!other) return ownParts(stack);
  const advice = other === 'nonnegative' ? "for that, call tucker with the solver 'ontd'" : undefined;
  throw clash(name, `orthonormal and ${other}`, advice);
}

function rowParts(name: string, stack: Stack, rule: Rule, { rows }: FactorSize): RulePart[] {
  const own = stack.simplex === 'rows' ? "simplex: 'rows'" : 'maxNonzeros per row';
  if (stack.simplex === 'columns') throw clash(name, `${own} and simplex: 'columns'`);
  if (stack.maxNonzeros && 'perColumn' in stack.maxNonzeros) throw clash(name, `${own} and maxNonzeros per column`);
  if (stack.monotone && stack.simplex && !stack.maxNonzeros && !stack.fixedColumns) {
    // Columns that all move one way while every row sums to 1 cannot move at all.
    const upper = Math.min(rule.upper, rule.maxNorm / Math.sqrt(rows));
    return [rulePart({ ...NO_RULE, lower: rule.lower, upper, ridge: rule.ridge, total: 1 }, 'equal rows')];
  }
  if (stack.monotone || stack.unimodal) throw clash(name, `${own} and ${stack.monotone ? 'monotone' : 'unimodal'}`);
  if (stack.maxNorm && stack.simplex && stack.maxNonzeros) throw clash(name, `${own}, maxNonzeros and maxNorm`);
  const { groupL1, totalVariation, maxNorm } = rule;
  const alongRows = rulePart({ ...rule, groupL1: 0, totalVariation: 0, maxNorm: Infinity }, 'rows');
  const alongColumns = { ...NO_RULE, groupL1, totalVariation, maxNorm };
  return usesOnly(alongColumns, []) ? [alongRows] : [alongRows, rulePart(alongColumns, 'columns')];
}

function columnParts(name: string, stack: Stack, rule: Rule): RulePart[] {
  const support = stack.maxNonzeros ? 'maxNonzeros' : rule.l0 > 0 ? 'l0' : undefined;
  const shape = stack.monotone ? 'monotone' : stack.unimodal && 'unimodal';
  if (support && shape) throw clash(name, `${support} and ${shape}`);
  if (support && (stack.maxNorm || stack.groupL1) && !hasTotal(rule) && ![rule.lower, rule.upper].every(isConeBound))
    throw clash(name, `${support}, bounds and ${stack.maxNorm ? 'maxNorm' : 'groupL1'}`);
  if (usesOnly(rule, ['lower', 'upper', 'l1', 'ridge', 'l0'])) return [rulePart(rule, 'either')];
  if (!rule.totalVariation || !(support || (rule.unimodal && !rule.monotone))) return [rulePart(rule, 'columns')];
  const variation = { ...NO_RULE, totalVariation: rule.totalVariation };
  return [rulePart({ ...rule, totalVariation: 0 }, 'columns'), rulePart(variation, 'columns')];
}

/**
 * Divides a stack into as few parts with exact operators as it can, or refuses it. The first part holds the hard
 * constraints, except for a norm limit beside a constraint on rows. Fixed values are left to the caller.
 */
export function splitStack(name: string, stack: Stack, size: FactorSize): Part[] {
  const rule = { ...traitsOf(stack).rule };
  if (stack.orthonormal) return orthonormalParts(name, stack, rule);
  if (stack.custom && stack.fixedColumns) throw clash(name, 'custom and fixedColumns', 'fix them in your operator');
  // Where zero is out of bounds, the count of nonzeros is a constant.
  if (!allowsZero(rule)) rule.l0 = 0;
  if (rule.l0 > 0 && stack.simplex) throw clash(name, 'l0 and simplex', 'use maxNonzeros instead of l0');

  const byRows = stack.simplex === 'rows' || (stack.maxNonzeros !== undefined && 'perRow' in stack.maxNonzeros);
  const joint = byRows ? rowParts(name, stack, rule, size) : columnParts(name, stack, rule);
  const { smooth = 0, custom, ...others } = stack;
  const absorbsRule = smooth > 0 && usesOnly(rule, ['ridge']);
  const parts: Part[] = absorbsRule ? [] : [...joint];
  if (smooth && joint[0].direction !== 'equal rows')
    parts.push({ byColumns: true, operator: (kernels) => smoothing(kernels, smooth, absorbsRule ? rule.ridge : 0) });
  // A term with an operator of its own may be a hard constraint, and goes first unless the rule has one.
  const own = ownParts(custom ? { ...others, custom } : others);
  if (!usesOnly(rule, ['l1', 'ridge', 'l0', 'groupL1', 'totalVariation'])) return [...parts, ...own];
  return own.length && usesOnly(rule, []) && !smooth ? own : [...own, ...parts];
}

/** The operator of a part. `allowances` holds what fixed columns have left of each row's total and nonzeros. */
export function operatorOf(kernels: Kernels, part: Part, allowances: Matrix): Prox {
  if ('operator' in part) return part.operator(kernels);
  const { rule, direction } = part;
  if (direction === 'columns') {
    const fields = kernels.matrixOf(encodeRule(rule));
    return (factor, step) => kernels.proxColumns(factor, fields, step);
  }
  const prox = rowProx(kernels, rule, direction === 'rows' ? allowances : NONE);
  if (direction === 'whole') return (factor, step) => prox(factor.reshape(1, factor.size), step);
  if (direction !== 'equal rows') return prox;
  return (factor, step) => {
    using mean = kernels.scratch(1, factor.cols);
    kernels.columnSums(factor, mean);
    scale(kernels, mean, 1 / factor.rows);
    prox(mean, step);
    kernels.repeatRow(mean, factor);
  };
}
