import { createConstraint } from '../constraints/create.js';
import type { CpPlan, ModePlan } from '../constraints/scaling.js';
import { isSignFree } from '../constraints/stack.js';
import type { Ints, Matrix } from '../kernels/arrays.js';
import { columnNorms, columnSums, range, reciprocal, scaleColumns } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import type { CpNumbers } from '../model/cp-model.js';
import { sortComponents, toNormalForm } from '../model/normal-form.js';
import { newFloats } from '../platform/storage.js';
import type { Shape } from '../tensor/shape.js';

/** Meets a mode's deferred key by scaling its columns, and returns the scale that was taken out of each. */
function takeOutScale(kernels: Kernels, factor: Matrix, { deferred }: ModePlan): number[] {
  const limit = deferred?.maxNorm ?? Infinity;
  const scales = deferred?.simplex
    ? columnSums(kernels, factor)
    : columnNorms(kernels, factor).map((norm) => Math.max(1, norm / limit));
  scaleColumns(kernels, factor, scales.map(reciprocal));
  return scales;
}

/** A dead component's columns are zero, which a simplex does not allow. */
function fillDeadColumns(
  kernels: Kernels,
  factor: Matrix,
  plan: CpPlan,
  mode: number,
  scales: readonly number[],
): void {
  if (plan.modes[mode].deferred?.simplex && scales.includes(0)) {
    createConstraint(kernels, plan.modes[mode].name, plan.stacks[mode], factor).project(factor);
  }
}

/** Brings the factors, in place, to the scaling that the plan promises, and returns the weights. */
function rescale(kernels: Kernels, matrices: readonly Matrix[], plan: CpPlan): number[] {
  const factors = matrices.slice(0, plan.stacks.length);
  const ones = range(factors[0].cols).map(() => 1);
  const signFree = plan.stacks.map(isSignFree);
  if (plan.output === 'normal') return toNormalForm(kernels, factors, ones, signFree);
  let weights = matrices.length > factors.length ? Array.from(matrices[factors.length].data) : ones;
  factors.forEach((factor, mode) => {
    if (!plan.modes[mode].deferred) return;
    const scales = takeOutScale(kernels, factor, plan.modes[mode]);
    fillDeadColumns(kernels, factor, plan, mode, scales);
    weights = weights.map((weight, r) => weight * scales[r]);
  });
  if (plan.output !== 'weights') {
    if (plan.output.absorber !== undefined) scaleColumns(kernels, factors[plan.output.absorber], weights);
    return ones;
  }
  const signed = signFree.lastIndexOf(true);
  if (signed >= 0) {
    scaleColumns(
      kernels,
      factors[signed],
      weights.map((weight) => (weight < 0 ? -1 : 1)),
    );
    weights = weights.map(Math.abs);
  }
  return plan.stacks.some((stack) => stack.fixed || stack.fixedColumns)
    ? weights
    : sortComponents(kernels, factors, weights);
}

/** The model to return, with zero rows for the slices that were left out. It uses up the factors. */
export function exportModel(
  kernels: Kernels,
  matrices: readonly Matrix[],
  plan: CpPlan,
  shape: Shape,
  keptRows: readonly (Ints | undefined)[],
): CpNumbers {
  const weights = Float64Array.from(rescale(kernels, matrices, plan));
  const factors = shape.map((rows, mode) => {
    const factor = matrices[mode];
    const kept = keptRows[mode]?.data;
    const { data, cols } = factor;
    const whole = newFloats(rows * cols, 'private');
    if (!kept) whole.set(data);
    kept?.forEach((row, i) => {
      whole.set(data.subarray(i * cols, (i + 1) * cols), row * cols);
    });
    return whole;
  });
  return { weights, factors };
}
