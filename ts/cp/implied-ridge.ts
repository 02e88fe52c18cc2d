import { canDodge } from '../constraints/norm-limits.js';
import { columnPenalties, isScaleFree, keysOf, penaltyDegrees } from '../constraints/stack.js';
import type { Stack } from '../constraints/types.js';
import { columnDots, range } from '../kernels/columns.js';
import type { CpModel } from '../model/cp-model.js';
import { withDefaultKernels } from '../model/evaluate.js';

/**
 * Where a fit added a norm limit to `mode`, the ridge on each column that shrinks rows as the limit did. Unlike the
 * limit it holds for any rows. At an optimum no rescaling pays, so μ‖b‖² equals the sum of degree · penalty in the mode
 * that could have dodged.
 */
export function impliedRidges(model: CpModel, mode: number): number[] | undefined {
  const { rank, factors } = model;
  const stacks = model.constraints as readonly Stack[];
  const penalised = stacks.findIndex((stack) => canDodge(stack, rank));
  if (penalised < 0 || !isScaleFree(stacks[mode])) return undefined;
  return withDefaultKernels((kernels) => {
    const [own, other] = [mode, penalised].map((m) => kernels.borrow(factors[m].data, rank));
    const pulls = range(rank).fill(0);
    for (const key of keysOf(stacks[penalised])) {
      const single = { [key]: stacks[penalised][key] };
      const [degree = 0] = penaltyDegrees(single);
      for (const [r, cost] of columnPenalties(kernels, single, other).entries()) pulls[r] += degree * cost;
    }
    const ridges = columnDots(kernels, own, own).map((square, r) => (square > 0 ? pulls[r] / square : 0));
    const largest = Math.max(...ridges);
    return largest > 0 ? ridges.map((ridge) => Math.max(ridge, Number.EPSILON * largest)) : undefined;
  });
}
