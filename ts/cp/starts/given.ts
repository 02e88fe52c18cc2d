import { canHoldWeights, isFixedColumn } from '../../constraints/index.js';
import { multiplyLists } from '../../data/index.js';
import { columnNorms, reciprocal } from '../../kernels/index.js';
import type { CpNumbers } from '../../model/cp-model.js';
import type { CpContext } from '../context.js';

/** The user's start, as it is. Its weights are folded into a mode that they cannot make infeasible. */
export function givenStart(context: CpContext, { weights, factors: given }: CpNumbers): void {
  const { kernels, factors, constraints, updated } = context;
  for (const [mode, factor] of factors.matrices.entries()) {
    const { from, to } = factors.held(mode);
    factor.set((given[mode] ?? weights).subarray(from * factors.rank, to * factors.rank));
  }
  if (factors.matrices.length > given.length) return;
  const specs = constraints.map(({ spec }) => spec);
  let scales = Array.from(weights);
  // What exceeds a limit of the library's own moves with the weights, so that the model stays the same.
  for (const [mode, { stack, addedNorm }] of specs.entries()) {
    if (!addedNorm) continue;
    const norms = columnNorms(kernels, factors.matrices[mode]);
    const excess = norms.map((norm, r) => (isFixedColumn(stack, r) ? 1 : Math.max(1, norm / addedNorm)));
    factors.scaleColumns(mode, excess.map(reciprocal));
    scales = multiplyLists([scales, excess]);
  }
  const holder = updated.find((m) => canHoldWeights(specs[m])) ?? updated.find((m) => specs[m].addedNorm) ?? updated[0];
  factors.scaleColumns(holder ?? 0, scales);
}
