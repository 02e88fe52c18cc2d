import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { checkKeys } from '../platform/check.js';
import { invalid } from '../platform/errors.js';
import { DenseTensor } from '../tensor/dense.js';
import { sum } from '../tensor/shape.js';
import { bounds } from './keys/bounds.js';
import { custom } from './keys/custom.js';
import { fixed } from './keys/fixed.js';
import { fixedColumns } from './keys/fixed-columns.js';
import { groupL1 } from './keys/group-l1.js';
import { l0 } from './keys/l0.js';
import { l1 } from './keys/l1.js';
import { maxNonzeros } from './keys/max-nonzeros.js';
import { maxNorm } from './keys/max-norm.js';
import { monotone } from './keys/monotone.js';
import { nonnegative } from './keys/nonnegative.js';
import { orthogonality } from './keys/orthogonality.js';
import { orthonormal } from './keys/orthonormal.js';
import { ridge } from './keys/ridge.js';
import { simplex } from './keys/simplex.js';
import { smooth } from './keys/smooth.js';
import { totalVariation } from './keys/total-variation.js';
import { unimodal } from './keys/unimodal.js';
import { NO_RULE, type Rule } from './rule.js';
import type { FactorSize, Key, KeyName, KeyOf, Stack } from './types.js';

const KEYS: { readonly [Name in KeyName]-?: KeyOf<Name> } = {
  nonnegative,
  bounds,
  l1,
  ridge,
  groupL1,
  l0,
  maxNonzeros,
  simplex,
  smooth,
  totalVariation,
  maxNorm,
  monotone,
  unimodal,
  orthonormal,
  orthogonality,
  fixed,
  fixedColumns,
  custom,
};

export const KEY_NAMES = Object.keys(KEYS) as readonly KeyName[];

const keyNamed = (name: KeyName): Key<unknown> => KEYS[name];

export const keysOf = (stack: Stack): KeyName[] => Object.keys(stack) as KeyName[];

export function without(stack: Stack, ...names: readonly KeyName[]): Stack {
  return Object.fromEntries(Object.entries(stack).filter(([name]) => !names.includes(name as KeyName)));
}

export function checkStack(name: string, input: unknown, size: FactorSize): Stack {
  const given = checkKeys(name, input ?? {}, KEY_NAMES);
  const stack: Record<string, unknown> = {};
  for (const key of KEY_NAMES) {
    const value = given[key] === undefined ? undefined : keyNamed(key).check(`${name}.${key}`, given[key], size);
    if (value !== undefined) stack[key] = value;
  }
  return stack;
}

/** One stack per mode, from one object for all of them or from a list. */
export function checkStacks(input: unknown, sizes: readonly FactorSize[]): Stack[] {
  if (!Array.isArray(input)) return sizes.map((size) => checkStack('constraints', input, size));
  if (input.length !== sizes.length) {
    throw invalid('constraints', `one object, or a list of ${sizes.length} with an object or null per mode`, input);
  }
  return sizes.map((size, mode) => checkStack(`constraints[${mode}]`, input[mode], size));
}

export const splitsByRows = (stack: Stack): boolean =>
  keysOf(stack).every((name) => keyNamed(name).splitsByRows(stack[name]));

const isKeyScaleFree = (stack: Stack, name: KeyName): boolean => keyNamed(name).isScaleFree?.(stack[name]) ?? false;

export const isScaleFree = (stack: Stack): boolean => keysOf(stack).every((name) => isKeyScaleFree(stack, name));

/** The keys that still hold once the columns are rescaled and reordered. */
export function scaleFreePart(stack: Stack): Stack {
  const kept = without(stack, ...keysOf(stack).filter((name) => !isKeyScaleFree(stack, name)));
  return stack.simplex ? { nonnegative: true, ...kept } : kept;
}

/** Whether negating a column changes neither feasibility nor the penalty. */
export function isSignFree(stack: Stack): boolean {
  const { lower, upper, monotone, unimodal } = ruleOf(stack);
  return lower === -upper && !monotone && !unimodal && !stack.fixed && !stack.fixedColumns && !stack.custom;
}

/** As far as is known: an operator of the user's own may be anything. */
export const isConvex = (stack: Stack): boolean =>
  !(stack.l0 || stack.maxNonzeros || stack.unimodal || stack.orthonormal || stack.custom);

/** The powers by which the stack's penalties grow with the factor's scale. */
export const penaltyDegrees = (stack: Stack): number[] =>
  keysOf(stack).flatMap((name) => keyNamed(name).perColumn?.degree ?? []);

/** Whether there is a penalty that falls as the factor shrinks. */
export const penalisesSize = (stack: Stack): boolean => penaltyDegrees(stack).length > 0;

export const withoutSizePenalties = (stack: Stack): Stack =>
  without(stack, ...keysOf(stack).filter((name) => keyNamed(name).perColumn));

export function ruleOf(stack: Stack): Rule {
  const rule = { ...NO_RULE };
  for (const name of keysOf(stack)) keyNamed(name).addTo?.(rule, stack[name]);
  return rule;
}

/** What each column pays of the penalties that fall as the factor shrinks. */
export function columnPenalties(kernels: Kernels, stack: Stack, factor: Matrix): number[] {
  const costs = new Array<number>(factor.cols).fill(0);
  for (const name of keysOf(stack)) {
    keyNamed(name)
      .perColumn?.measure(kernels, factor)
      .forEach((measure, r) => {
        costs[r] += Number(stack[name]) * measure;
      });
  }
  return costs;
}

export function penaltyOf(kernels: Kernels, stack: Stack, factor: Matrix): number {
  const others = keysOf(stack).map((name) => keyNamed(name).penalty?.(kernels, factor, stack[name]) ?? 0);
  return sum(others) + (penalisesSize(stack) ? sum(columnPenalties(kernels, stack, factor)) : 0);
}

/** The stack as it applies to some of the rows. */
export function sliceRows(stack: Stack, from: number, to: number): Stack {
  const { fixed, fixedColumns } = stack;
  const cols = fixed?.shape[1] ?? 0;
  const columns = Object.entries(fixedColumns ?? {}).map(([r, column]) => [
    r,
    typeof column === 'number' ? column : column.slice(from, to),
  ]);
  return {
    ...stack,
    ...(fixed && { fixed: new DenseTensor([to - from, cols], fixed.data.subarray(from * cols, to * cols)) }),
    ...(fixedColumns && { fixedColumns: Object.fromEntries(columns) }),
  };
}
