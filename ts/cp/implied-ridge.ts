import type { Stack } from '../constraints/index.js';
import { canDodge, columnPenalties, traitsOf } from '../constraints/index.js';
import { columnDots } from '../kernels/index.js';
import type { CpModel } from '../model/cp-model.js';
import { withDefaultKernels } from '../model/evaluate.js';

/**
 * Where a fit added a norm limit to `mode`, the ridge on each column that shrinks rows as the limit did. Unlike the
 * limit it holds for any rows. At an optimum no rescaling pays, so μ‖b‖² equals the sum of degree · penalty in the mode
 * that could have dodged its penalty.
 */
export function impliedRidges({ rank, factors, constraints }: CpModel, mode: number): number[] | undefined {
  const stacks = constraints as readonly Stack[];
  const penalised = stacks.findIndex((stack) => canDodge(stack, rank));
  if (penalised < 0 || !traitsOf(stacks[mode]).scaleFree) return undefined;
  return withDefaultKernels((kernels) => {
    const [own, other] = [mode, penalised].map((m) => kernels.borrow(factors[m].data, rank));
    const pulls = columnPenalties(kernels, stacks[penalised], (measure) => measure(other), true);
    const ridges = columnDots(kernels, own, own).map((square, r) => (square > 0 ? pulls[r] / square : 0));
    const largest = Math.max(...ridges);
    return largest > 0 ? ridges.map((ridge) => Math.max(ridge, Number.EPSILON * largest)) : undefined;
  });
}
