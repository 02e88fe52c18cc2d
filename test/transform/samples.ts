export const list = <T>(length: number, entry: (i: number) => T): T[] => Array.from({ length }, (_, i) => entry(i));
export const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number =>
  Array.from(a).reduce((total, value, i) => total + value * b[i], 0);
export const codesOf = ({ fit }: { fit: { warnings: readonly { code: string }[] } }): string[] =>
  fit.warnings.map(({ code }) => code);

/** Uniform numbers between 0 and 1. */
export function generator(seed: number): () => number {
  let state = seed * 7919;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** The largest difference, relative to the largest expected entry. */
export const gap = (found: ArrayLike<number>, expected: ArrayLike<number>): number =>
  Math.max(...Array.from(expected, (value, i) => Math.abs(value - found[i]))) /
  (Math.max(...Array.from(expected, Math.abs)) || 1);
