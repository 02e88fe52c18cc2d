import { checkStack, checkStacks, KEY_NAMES, keysOf, without } from '../constraints/stack.js';
import type { Constraints, Stack } from '../constraints/types.js';
import { checkInteger, checkKeys } from '../platform/check.js';
import { invalid, MultiwayError } from '../platform/errors.js';
import { toFiniteDense } from '../tensor/input.js';
import { formatShape, LIMITS, product, type Shape, sameShape } from '../tensor/shape.js';

/** A rank per mode; `null` leaves the mode uncompressed. */
export type Ranks = readonly (number | null)[];

/** The constraints on a core, which count all of its entries as one column. `fixed` has the core's shape. */
export type CoreConstraints = Omit<
  Constraints,
  'smooth' | 'totalVariation' | 'monotone' | 'unimodal' | 'orthonormal' | 'orthogonality' | 'fixedColumns'
>;

export function checkRanks(input: unknown, shape: Shape): Ranks {
  const isList = Array.isArray(input) || ArrayBuffer.isView(input);
  const list = isList ? Array.from(input as ArrayLike<unknown>) : [];
  if (list.length !== shape.length)
    throw invalid('ranks', `a list of ${shape.length}, with a number or null per mode`, input);
  const ranks = list.map((rank, mode) =>
    rank === null ? null : checkInteger(`ranks (mode ${mode})`, rank, 1, Math.min(shape[mode], LIMITS.rank)),
  );
  return Object.freeze(ranks);
}

export const coreShapeOf = (shape: Shape, ranks: Ranks): Shape => shape.map((length, mode) => ranks[mode] ?? length);

/** One stack per mode. That of an uncompressed mode is empty. */
export function checkFactorStacks(input: unknown, shape: Shape, ranks: Ranks): Stack[] {
  const sizes = shape.map((rows, mode) => ({ rows, cols: ranks[mode] ?? rows }));
  if (!Array.isArray(input))
    return sizes.map((size, mode) => (ranks[mode] === null ? {} : checkStack('constraints', input, size)));
  return checkStacks(input, sizes).map((stack, mode) => {
    if (ranks[mode] !== null) return stack;
    // The identity meets these two.
    const [key] = keysOf(without(stack, 'nonnegative', 'orthonormal'));
    if (!key) return {};
    throw new MultiwayError('UNSUPPORTED', `constraints[${mode}]: an uncompressed mode has no factor to take ${key}`);
  });
}

export function checkCoreStack(name: string, input: unknown, shape: Shape): Stack {
  const { fixed, ...rest } = checkKeys(name, input ?? {}, KEY_NAMES);
  const stack = checkStack(name, rest, { rows: product(shape), cols: 1 });
  const entrywise = ['nonnegative', 'bounds', 'l1', 'ridge', 'l0'] as const;
  const [refused] = [
    ...keysOf(without(stack, ...entrywise, 'groupL1', 'maxNorm', 'maxNonzeros', 'simplex', 'custom')),
    ...(stack.simplex === 'rows' ? ["simplex: 'rows'"] : []),
    ...(stack.maxNonzeros && 'perRow' in stack.maxNonzeros ? ['maxNonzeros per row'] : []),
  ];
  if (refused) {
    const message = `${name}: ${refused} has no meaning for a core, whose entries count as one unordered column`;
    throw new MultiwayError('UNSUPPORTED', message);
  }
  if (fixed === undefined) return stack;
  const values = toFiniteDense(fixed, `${name}.fixed`);
  if (sameShape(values.shape, shape)) return { ...stack, fixed: values };
  throw invalid(`${name}.fixed`, `a tensor of shape ${formatShape(shape)}`, values.shape, 'INVALID_SHAPE');
}
