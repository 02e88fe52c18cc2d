import type { Stack } from '../../constraints/keys.js';
import { keysOf, without } from '../../constraints/stack.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Matrix } from '../../kernels/arrays.js';
import { columnNorms, columnPeaks, columnSums } from '../../kernels/columns.js';
import { contractOthers } from '../../kernels/modes.js';
import type { Context } from '../context.js';

const hasOnly = (stack: Stack, key: keyof Stack): boolean =>
  stack[key] !== undefined && keysOf(without(stack, 'nonnegative', key)).length === 0;

function magnitudesOf({ kernels }: Context, a: Matrix): Matrix {
  const magnitudes = kernels.temporary('moved', a.rows, a.cols).set(a);
  kernels.absoluteValues(magnitudes);
  return magnitudes;
}

/** The ℓ₁ norm of each slice of the core along a mode. */
function sliceSums(context: Context, mode: number): Float64Array {
  const { kernels, parts } = context;
  const { shape, values } = parts.core;
  const ones = { shape: shape.with(mode, 1), values: kernels.temporary('ones', values.size / shape[mode]).fill(1) };
  const sums = kernels.temporary('slice sums', shape[mode]);
  return contractOthers(kernels, { shape, values: magnitudesOf(context, values) }, ones, mode, sums).data.slice();
}

/** What to divide a factor's columns by, if the constraints leave a choice with a closed form. */
function bestScales(context: Context, mode: number): number[] | undefined {
  const { kernels, parts, constraints, coreConstraint } = context;
  const [factor, { stack }, coreStack] = [parts.factor(mode), constraints[mode].spec, coreConstraint.spec.stack];
  if (traitsOf(coreStack).scaleFree && (traitsOf(stack).scaleFree || traitsOf(stack).clustering))
    return columnNorms(kernels, factor);
  if (!hasOnly(coreStack, 'l1')) return undefined;
  const { l1 = 0, bounds = [], maxNorm = 1 } = stack;
  if (hasOnly(stack, 'maxNorm')) return columnNorms(kernels, factor).map((norm) => norm / maxNorm);
  if (hasOnly(stack, 'bounds') && bounds[0] === 0)
    return columnPeaks(kernels, factor).map((peak) => peak / (bounds[1] ?? 1));
  if (!hasOnly(stack, 'l1')) return undefined;
  const [slices, ratio] = [sliceSums(context, mode), l1 / (coreStack.l1 ?? 1)];
  return columnSums(kernels, magnitudesOf(context, factor)).map((sum, r) => Math.sqrt((ratio * sum) / slices[r]));
}

/**
 * Trades scale between a factor's columns and the core, which leaves the fit as it was. With penalties it makes them
 * least, which block updates do only in tiny steps; without, it keeps the columns from drifting.
 */
export function balanceScales(context: Context, mode: number): void {
  const { parts, constraints } = context;
  const scales = bestScales(context, mode)?.map((by) => (by > 0 && by < Infinity ? by : 1));
  if (!scales) return;
  parts.moveScaleToCore(mode, scales);
  // Rounding may have crossed a bound.
  if (constraints[mode].spec.stack.bounds) constraints[mode].project(parts.factor(mode));
}
