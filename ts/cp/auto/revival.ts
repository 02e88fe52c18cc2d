import { allowsZero } from '../../constraints/rule.js';
import { traitsOf } from '../../constraints/traits.js';
import { range } from '../../kernels/columns.js';
import type { SweepContext } from '../../optimize/sweeper.js';
import { sum } from '../../tensor/shape.js';

const MAX_REVIVALS = 20;
const REVIVAL_STREAM = 2 ** 41;

/** Whether any column may be set to zero, and no penalty wants it so. */
export const canRevive = ({ constraints, updated }: SweepContext): boolean =>
  updated.length > 1 &&
  updated.every((mode) => {
    const { stack } = constraints[mode].spec;
    return traitsOf(stack).scaleFree && !stack.l0 && allowsZero(traitsOf(stack).rule);
  });

/**
 * Where no penalty wants a component dead, gives it new random columns in all modes but the first to be updated, and
 * zeros there. The model stays as it was.
 */
export function reviver(context: SweepContext, seed: number): () => void {
  const { kernels, factors, constraints, updated } = context;
  const { rank, matrices } = factors;
  const possible = canRevive(context);
  let revivals = 0;
  return () => {
    if (!possible || revivals === MAX_REVIVALS) return;
    const sizes = factors.sizes();
    const dead = range(rank).filter((r) => sizes[r] === 0);
    if (!dead.length) return;
    revivals++;
    const [columns, places] = [kernels.intsOf(dead), kernels.intsOf(range(dead.length))];
    for (const mode of updated) {
      const typical = sum(factors.norms(mode)) / rank || 1;
      const { lower, upper } = constraints[mode].traits.rule;
      const peak = mode === updated[0] ? 0 : typical / Math.sqrt(factors.shape[mode]);
      const fresh = kernels.temporary('revived columns', matrices[mode].rows, dead.length);
      factors
        .kernelsOf(mode)
        .fillUniform(
          fresh,
          lower < 0 ? -peak : 0,
          upper > 0 ? peak : 0,
          seed,
          REVIVAL_STREAM + 64 * revivals + mode,
          0,
        );
      kernels.copyColumns(fresh, places, matrices[mode], columns);
      constraints[mode].project(matrices[mode]);
      factors.changed(mode);
    }
  };
}
