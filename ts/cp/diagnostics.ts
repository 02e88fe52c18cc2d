import type { Factors } from '../data/factors.js';
import type { Kernels } from '../kernels/kernels.js';
import type { FitWarning } from '../platform/warnings.js';

const DEAD_SHARE = 1e-10;
// The usual mark of two components that grow while cancelling each other.
const DEGENERATE_CONGRUENCE = -0.85;

/** The extremes of the cosine between two components, and 0. */
export function congruences(
  kernels: Kernels,
  factors: Factors,
  isAlive?: readonly boolean[],
): { lowest: number; highest: number } {
  const { rank } = factors;
  const sizes = factors.sizes();
  const counts = isAlive ?? sizes.map((size) => size > 0);
  const overlaps = factors.gramWithout(-1, kernels.temporary('gram product', rank, rank)).data;
  let [lowest, highest] = [0, 0];
  for (let r = 0; r < rank; r++) {
    for (let s = 0; s < r; s++) {
      const cosine = counts[r] && counts[s] ? overlaps[r * rank + s] / (sizes[r] * sizes[s]) : 0;
      [lowest, highest] = [Math.min(lowest, cosine), Math.max(highest, cosine)];
    }
  }
  return { lowest, highest };
}

export function componentWarnings(kernels: Kernels, factors: Factors, dataNorm: number): FitWarning[] {
  const { rank, shape } = factors;
  const sizes = factors.sizes();
  const isAlive = sizes.map((size) => size > DEAD_SHARE * dataNorm);
  const warnings: FitWarning[] = [];
  const dead = isAlive.filter((alive) => !alive).length;
  if (dead) {
    const message = `${dead} of ${rank} components are dead (zero); the rank may be too high, or a penalty too strong`;
    warnings.push({ code: 'DEAD_COMPONENTS', message });
  }
  const { lowest } = congruences(kernels, factors, isAlive);
  if (shape.length > 2 && lowest < DEGENERATE_CONGRUENCE) {
    const message = `two components are degenerate: they nearly cancel (congruence ${lowest.toFixed(3)}); try a lower rank, nonnegative or ridge`;
    warnings.push({ code: 'DEGENERATE_COMPONENTS', message });
  }
  return warnings;
}

export function lossWarnings(objective: number): FitWarning[] {
  const message =
    "the model is 0 at an entry where the data is not, so the loss is infinite; use the solver 'auto', and no hard sparsity";
  return objective === Infinity ? [{ code: 'INFINITE_LOSS', message }] : [];
}
