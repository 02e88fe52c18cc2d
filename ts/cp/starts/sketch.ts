import { createConstraint } from '../../constraints/index.js';
import type { DenseProducts, Equations, Misfit } from '../../data/index.js';
import { Complete } from '../../data/index.js';
import { sum } from '../../tensor/shape.js';
import { sketchWidth } from '../auto/plan.js';
import { leastSquaresLoop } from '../auto/run.js';
import { SKETCH } from '../auto/thresholds.js';
import type { CpContext } from '../context.js';
import { matchDataNorm } from '../sizes.js';
import { projectMode } from './compression.js';

/** Takes a random start through its first sweeps on a matrix's projection on its leading subspace, where they are cheap. */
export function sketchedStart(given: CpContext, data: DenseProducts): void {
  const { kernels, factors, observations } = given;
  const [{ shape, rank, matrices }, { normSquared }] = [factors, observations];
  const short = shape[0] < shape[1] ? 0 : 1;
  const scores = kernels.matrix(shape[1 - short], sketchWidth(rank));
  // The sketch is sides[0] · sides[1]ᵀ.
  const sides = [scores].toSpliced(short, 0, projectMode(given, data, short, short, scores));
  const small = kernels.matrix(scores.cols, rank);
  const squares = new Complete(factors, {
    cost: SKETCH.effort * sum(shape) * small.size,
    mttkrp(mode, out) {
      kernels.multiply(sides[1 - mode], true, matrices[1 - mode], false, small);
      kernels.multiply(sides[mode], false, small, false, out);
    },
  });
  // Rough is enough here, and the data itself is not at hand to measure.
  const measure = (): Misfit => {
    const squaredError = Math.max(0, normSquared + squares.shortcut());
    return { loss: squaredError / 2, squaredError, noise: 1e-12 * normSquared };
  };
  const context = {
    ...given,
    constraints: given.constraints.map(({ spec }, m) => createConstraint(kernels, spec, matrices[m])),
  };
  matchDataNorm(context);
  const subproblem = (mode: number): Equations => squares.equations(mode);
  const loop = leastSquaresLoop(context, {
    rowsAtOnce: Infinity,
    cost: squares.cost,
    subproblem,
    measure,
    endSweep: measure,
  });
  loop.runRoughly(SKETCH, context.takeSweep, context.settings.targetError);
}
