import type { Equations } from '../data/source.js';
import type { Matrix } from '../kernels/arrays.js';
import { contractOthers } from '../kernels/modes.js';
import type { Context } from './context.js';
import type { Projection } from './data/types.js';

/** T = X ×ₙ Aₙᵀ over all modes. The core's subproblem is ½⟨C, C ×ₙ AₙᵀAₙ⟩ − ⟨C, T⟩. */
export const coreTarget = ({ kernels, parts }: Context, projection: Projection, mode: number): Matrix =>
  projection.toCore(parts.factor(mode), kernels.temporary('core target', parts.core.values.size)).values;

/** out = point − step · the gradient of the core's subproblem there. `out` may be `point`. */
export function coreGradientStep(context: Context, out: Matrix, point: Matrix, target: Matrix, step: number): void {
  const { kernels, parts } = context;
  const gradient = parts.applyGrams(point);
  kernels.combine(gradient, 1, gradient, -1, target);
  kernels.combine(out, 1, point, -step, gradient);
}

/** The Lipschitz constant of the core's gradient. */
export const coreCurvature = ({ kernels, parts }: Context): number =>
  parts.compressed.reduce((total, mode) => total * kernels.spectralNorm(parts.gram(mode)), 1);

/** BBᵀ, where B is the core expanded along the other modes, and unfolded. */
export function factorGram({ kernels, parts }: Context, mode: number): Matrix {
  const { cols } = parts.factor(mode);
  const image = { shape: parts.core.shape, values: parts.applyGrams(parts.core.values, mode) };
  return contractOthers(kernels, image, parts.core, mode, kernels.temporary('factor gram', cols, cols));
}

/** A factor's subproblem ½⟨AᵀA, BBᵀ⟩ − ⟨A, X₍ₙ₎Bᵀ⟩. */
export function factorEquations(context: Context, projection: Projection, mode: number): Equations {
  const { kernels, parts } = context;
  const { rows, cols } = parts.factor(mode);
  const mttkrp = kernels.temporary('factor target', rows, cols);
  projection.toFactor(parts.core, mttkrp);
  return { gram: factorGram(context, mode), mttkrp };
}

/** ‖X − model‖² for the completed data, from a mode's equations. */
export const squaredErrorFrom = (
  { kernels, parts, data }: Context,
  { gram, mttkrp }: Equations,
  mode: number,
): number => data.normSquared() - 2 * kernels.dot(parts.factor(mode), mttkrp) + kernels.dot(parts.gram(mode), gram);

/** Sets the core to the best one for orthonormal factors, and returns ‖X − model‖² for the completed data. */
export function fitCoreToOrthonormal(context: Context, projection: Projection, mode: number): number {
  const { kernels, parts, data, coreConstraint } = context;
  const target = coreTarget(context, projection, mode);
  const core = parts.core.values;
  coreConstraint.prox(core.set(target), 1);
  return data.normSquared() - kernels.dot(target, target) + kernels.squaredDistance(core, target);
}
