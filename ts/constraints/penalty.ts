import type { Kernels, Matrix } from '../kernels/index.js';
import { sum } from '../tensor/shape.js';
import type { KeyName, Stack } from './keys.js';
import { keysOf, type Spec, termOf } from './stack.js';

/** Adds up a measure over all the rows of a factor, which other processes may hold a part of. */
export type OverRows = (measure: (rows: Matrix) => number[]) => number[];

function costsOf(kernels: Kernels, stack: Stack, key: KeyName, over: OverRows): number[] {
  const [value, { measure }] = [stack[key], termOf(key)];
  const weight = typeof value === 'number' ? value : 1;
  return measure ? over((rows) => measure(kernels, rows, value)).map((size) => weight * size) : [];
}

/** What each column pays of the penalties that fall as it shrinks; if `byDegree`, each of them times its degree. */
export function columnPenalties(kernels: Kernels, stack: Stack, over: OverRows, byDegree = false): number[] {
  return keysOf(stack).reduce<number[]>((costs, key) => {
    const { degree } = termOf(key);
    if (!degree) return costs;
    return costsOf(kernels, stack, key, over).map((cost, r) => (costs[r] ?? 0) + (byDegree ? degree : 1) * cost);
  }, []);
}

export function penaltyOf(kernels: Kernels, stack: Stack, over: OverRows): number {
  const others = keysOf(stack).flatMap((key) => (termOf(key).degree ? [] : costsOf(kernels, stack, key, over)));
  return sum(others) + sum(columnPenalties(kernels, stack, over));
}

/** The spec with each penalty that pulls to zero at a share of its weight. */
export function withWeakerPenalties(spec: Spec, share: number): Spec {
  const weaken = ([key, value]: [string, unknown]) =>
    [key, termOf(key as KeyName).degree === undefined ? value : share * Number(value)] as const;
  return { ...spec, stack: Object.fromEntries(Object.entries(spec.stack).map(weaken)) };
}
