import type { Layout } from '../../data/observations.js';
import { withCovariance } from '../../data/subspace.js';
import type { Matrix } from '../../kernels/arrays.js';
import { identity } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { contractOthers } from '../../kernels/modes.js';
import { type Context, type Loop, stepOf } from '../context.js';
import { fitCoreToOrthonormal } from '../equations.js';
import { Relaxation } from '../relaxation.js';

/** X₍ₙ₎X₍ₙ₎ᵀ. */
export function covarianceOf(kernels: Kernels, x: Layout, mode: number): Matrix {
  const out = kernels.matrix(x.shape[mode], x.shape[mode]);
  if (x.kind === 'dense') return contractOthers(kernels, x, x, mode, out);
  withCovariance(kernels, x, mode, (apply) => apply(identity(kernels, out.rows), out));
  return out;
}

/** Takes up to `steps` ADMM steps, and says whether the residuals are then within the tolerance. */
export function advance(context: Context, relaxation: Relaxation, rank: number, steps: number, tolerance: number) {
  const isSolved = (): boolean => relaxation.residual <= tolerance * rank;
  for (let count = 0; count < steps && !isSolved(); count++) {
    context.checkpoint();
    relaxation.step();
  }
  return isSolved();
}

// Rounding and scoring cost a few steps, so they are not done after each.
const STEPS_PER_ITERATION = 10;
// The clusters settle long before K does: by default, residuals of a thousandth of ‖K‖ are enough.
const SLACK = 100;

/** Orthogonal nonnegative Tucker decomposition (Pan et al., 2019). The modes' relaxations move on side by side. */
export function ontd(context: Context, given: boolean): Loop {
  const { kernels, parts, data, observations, problem, settings } = context;
  const relaxations = parts.compressed.map((mode) => {
    context.checkpoint();
    const [covariance, factor] = [covarianceOf(kernels, observations, mode), parts.factor(mode)];
    return new Relaxation(kernels, covariance, factor.cols, problem.solverOptions, given ? factor : undefined);
  });
  // An abort takes effect between iterations, where there is a model to hand back.
  const unabortable = { ...context, checkpoint(): void {} };
  const solved = relaxations.map(() => false);
  return {
    iterate() {
      for (const [i, mode] of parts.compressed.entries()) {
        if (solved[i]) continue;
        const factor = parts.factor(mode);
        solved[i] = advance(unabortable, relaxations[i], factor.cols, STEPS_PER_ITERATION, SLACK * settings.tolerance);
        relaxations[i].round(factor);
        parts.changed(mode);
      }
      const [mode] = parts.compressed;
      const step = stepOf(context, fitCoreToOrthonormal(context, data.project(mode), mode));
      return { ...step, change: solved.every(Boolean) ? 0 : Infinity };
    },
  };
}
