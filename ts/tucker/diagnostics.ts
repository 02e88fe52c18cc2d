import type { Constraint } from '../constraints/constraint.js';
import type { Matrix } from '../kernels/arrays.js';
import { diagonalOf } from '../kernels/modes.js';
import type { FitWarning } from '../platform/warnings.js';
import { type Context, visitedModes } from './context.js';
import { coreCurvature, coreGradientStep, coreTarget, factorEquations, factorGram } from './equations.js';

const DEAD_SHARE = 1e-10;

export function componentWarnings(context: Context): FitWarning[] {
  const { parts, observations } = context;
  return parts.compressed.flatMap((mode): FitWarning[] => {
    const slices = diagonalOf(factorGram(context, mode));
    const isDead = (square: number, r: number) => !(square * slices[r] > DEAD_SHARE ** 2 * observations.normSquared);
    const dead = diagonalOf(parts.gram(mode)).filter(isDead).length;
    const message = `${dead} of the ${slices.length} components of mode ${mode} are dead (zero); the rank may be too high, or a penalty too strong`;
    return dead ? [{ code: 'DEAD_COMPONENTS', message }] : [];
  });
}

/** Adds the gradient of the penalty `orthogonality`, 2μ A (AᵀA without its diagonal), to that of the loss. */
function addOrthogonality({ kernels, parts }: Context, mode: number, gram: Matrix, mu: number): void {
  const overlaps = kernels.temporary('overlaps', gram.rows, gram.cols).set(parts.gram(mode));
  for (let r = 0; r < gram.cols; r++) overlaps.data[r * (gram.cols + 1)] = 0;
  kernels.combine(gram, 1, gram, 2 * mu, overlaps);
}

/** The largest ‖A − prox(A − ∇/L)‖ / ‖A‖ over the factors and the core. A clustering has no such operator. */
export function stationarityOf(context: Context): number | undefined {
  const { kernels, parts, data, constraints, coreConstraint, updated } = context;
  if (updated.some((mode) => constraints[mode].traits.clustering)) return undefined;
  // With the gaps filled by the model, the gradient on the completed data is that on the observed entries.
  data.complete(0);
  let worst = 0;
  const judge = (value: Matrix, constraint: Constraint, curvature: number, move: (out: Matrix, by: number) => void) => {
    const step = 1 / Math.max(curvature, 1e-250);
    const next = kernels.temporary('moved', value.rows, value.cols);
    move(next, step);
    constraint.prox(next, step);
    const size = Math.max(kernels.dot(value, value), kernels.dot(next, next));
    if (size > 0) worst = Math.max(worst, Math.sqrt(kernels.squaredDistance(next, value) / size));
  };
  // The last mode first, whose products are still at hand.
  const modes = visitedModes(context);
  for (const [i, mode] of [...modes.slice(-1), ...modes.slice(0, -1)].entries()) {
    const projection = data.project(mode);
    if (i === 0) {
      const [core, target] = [parts.core.values, coreTarget(context, projection, mode)];
      judge(core, coreConstraint, coreCurvature(context), (out, by) =>
        coreGradientStep(context, out, core, target, by),
      );
    }
    if (!updated.length) break;
    const [factor, { gram, mttkrp }] = [parts.factor(mode), factorEquations(context, projection, mode)];
    addOrthogonality(context, mode, gram, constraints[mode].spec.stack.orthogonality ?? 0);
    judge(factor, constraints[mode], kernels.spectralNorm(gram), (out, by) =>
      kernels.gradientStep(out, factor, gram, mttkrp, by),
    );
  }
  return worst;
}
