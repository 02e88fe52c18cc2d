import { rowProx, traitsOf } from '../../constraints/index.js';
import { peakOf } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import { NONE } from '../../kernels/index.js';
import type { Step } from '../../optimize/index.js';
import { isSparseNonnegative } from '../blocks.js';
import type { Context } from '../context.js';

/** The relative change of the objective below which bounds that no penalty needs are lifted. */
const STALLED = 1e-6;

/**
 * Xu's bounds (6) and (7) where every λ is 0. They steer his method, and speed it up, but they are no part of the
 * problem and may cut its optimum off. So they are lifted once progress stalls, or if a given start lies outside them.
 */
export function xuBounds({ kernels, factors, problem, blocks, observations, settings }: Context, given: boolean) {
  const [{ bound = 1 }, core] = [problem.solverOptions, factors.core.values];
  const limitOf = (block: Matrix): number => (block === core ? bound * (peakOf(observations) || 1) : bound);
  const isOutside = (block: Matrix): boolean =>
    block.size > 0 && kernels.firstOutside(block, 0, limitOf(block)) < block.size;
  const unpenalised = isSparseNonnegative(blocks) && blocks.every(({ stack }) => traitsOf(stack).scaleFree);
  let active = unpenalised && !(given && [core, ...factors.matrices].some(isOutside));
  const [clipCore, clipFactor] = [core, NONE].map((block) => rowProx(kernels, { upper: limitOf(block) }));
  return {
    /** Equations (14) and (15). */
    clip: (block: Matrix): void => void (active && (block === core ? clipCore : clipFactor)(block)),
    endIteration(before: number, { objective, noise }: Step): void {
      if (Math.abs(before - objective) <= Math.max(STALLED, settings.tolerance) * objective + noise) active = false;
    },
  };
}
