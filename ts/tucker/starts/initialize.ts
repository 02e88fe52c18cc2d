import { encodeRule, NO_RULE } from '../../constraints/rule.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Layout } from '../../data/observations.js';
import { leadingSubspace, withCovariance } from '../../data/subspace.js';
import { type Matrix, NONE } from '../../kernels/arrays.js';
import { columnSums, normalizeColumns, range, scale, scaleColumns } from '../../kernels/columns.js';
import { multiplyMode } from '../../kernels/modes.js';
import { KroneckerSystem } from '../auto/kronecker.js';
import { clusterRows } from '../clustering.js';
import type { Context } from '../context.js';
import { coreTarget } from '../equations.js';
import type { GivenStart, Method, StartName } from '../options.js';
import { Relaxation } from '../relaxation.js';
import { takeLeadingVectors, toPrincipalAxes } from '../solvers/hooi.js';
import { advance, covarianceOf } from '../solvers/ontd.js';
import { anchoredFactor } from './anchors.js';

export interface StartContext extends Context {
  /** From 0. */
  readonly start: number;
  /** The data with zeros for what is missing. */
  readonly zeroFilled: Layout;
}

/** Below this share of the first, a squared singular value is rounding, and its vector arbitrary. */
const NEGLIGIBLE = 1e-13;

const countSignificant = (values: readonly number[]): number =>
  values.filter((value) => value > NEGLIGIBLE * values[0]).length;

const isNonnegative = ({ constraints }: Context, mode: number): boolean => constraints[mode].traits.rule.lower >= 0;

/** Random entries in the given block: a mode's factor, or the core after the last mode. */
function fillRandom({ kernels, settings, start, parts }: StartContext, out: Matrix, block: number, signed: boolean) {
  kernels.fillUniform(out, signed ? -1 : 0, 1, settings.seed, start * (parts.shape.length + 1) + block, 0);
}

function randomFactor(context: StartContext, mode: number): Matrix {
  const out = context.parts.factor(mode);
  // Signed columns would be all but orthogonal to the main component of nonnegative data.
  fillRandom(context, out, mode, !isNonnegative(context, mode) && context.observations.least < 0);
  normalizeColumns(context.kernels, out);
  context.parts.changed(mode);
  return out;
}

/** Sets the first `count` columns of a factor from `source`, and the rest at random. */
function takeColumns(context: StartContext, mode: number, source: Matrix, count: number): void {
  const columns = context.kernels.intsOf(range(count));
  context.kernels.copyColumns(source, columns, randomFactor(context, mode), columns);
}

/** Turns each singular vector to a positive sum, and clips it for a nonnegative mode. */
function orientAndClip(context: Context, mode: number, vectors: Matrix): Matrix {
  const { kernels } = context;
  const signs = columnSums(kernels, vectors).map((sum) => (sum < 0 ? -1 : 1));
  scaleColumns(kernels, vectors, signs);
  if (isNonnegative(context, mode))
    kernels.proxRows(vectors, kernels.matrixOf(encodeRule({ ...NO_RULE, lower: Number.EPSILON })), 0, NONE);
  return vectors;
}

/**
 * The truncated HOSVD: calls `use` with each mode's leading vectors, and how many of them are significant. Dense data
 * is compressed as it goes, so that only the first mode reads all of it.
 */
function forLeadingVectors(context: StartContext, use: (mode: number, vectors: Matrix, count: number) => void): void {
  const { kernels, parts, settings, checkpoint, updated, start } = context;
  let x = context.zeroFilled;
  const shrinkage = (mode: number) => parts.factor(mode).cols / parts.factor(mode).rows;
  for (const [i, mode] of updated.toSorted((a, b) => shrinkage(a) - shrinkage(b)).entries()) {
    const { rows, cols } = parts.factor(mode);
    const options = { seed: settings.seed + start, checkpoint, rounds: x.kind === 'dense' ? 1 : 3 };
    const { vectors, values } = withCovariance(kernels, x, mode, (apply) =>
      leadingSubspace(kernels, apply, rows, Math.min(rows, cols), options),
    );
    if (x.kind === 'dense' && i < updated.length - 1 && shrinkage(mode) <= 0.5)
      x = { ...x, ...multiplyMode(kernels, x, mode, vectors, 'project', `chain ${i}`) };
    use(mode, vectors, countSignificant(values));
  }
}

/** Up to this length a clustering starts from the convex relaxation, each of whose steps is an eigendecomposition. */
const RELAXATION = { length: 300, steps: 100, tolerance: 1e-6 };

/** The better of spectral clustering and the rounded relaxation. */
function startClustering(context: StartContext, mode: number, vectors: Matrix): void {
  const { kernels, parts } = context;
  const factor = parts.factor(mode);
  clusterRows(kernels, vectors, factor);
  if (factor.rows > RELAXATION.length) return;
  const relaxation = new Relaxation(kernels, covarianceOf(kernels, context.zeroFilled, mode), factor.cols, {});
  const [rounded, image] = [kernels.like(factor), kernels.like(factor)];
  advance(context, relaxation, factor.cols, RELAXATION.steps, RELAXATION.tolerance);
  relaxation.round(rounded);
  kernels.leadingOnSupports(factor, relaxation.covariance);
  const [spectral, relaxed] = [factor, rounded].map((a) => {
    kernels.multiply(relaxation.covariance, false, a, false, image);
    return kernels.dot(a, image);
  });
  if (relaxed > spectral * (1 + 1e-12)) factor.set(rounded);
}

function spectralFactors(context: StartContext, method: Method, plain: boolean): void {
  forLeadingVectors(context, (mode, vectors, count) => {
    const { stack } = context.constraints[mode].spec;
    if (traitsOf(stack).clustering && method !== 'ontd' && !plain) return startClustering(context, mode, vectors);
    if (!isNonnegative(context, mode))
      return takeColumns(context, mode, orientAndClip(context, mode, vectors), vectors.cols);
    if (!plain && count > 0) return takeColumns(context, mode, anchoredFactor(context.kernels, vectors, count), count);
    takeColumns(context, mode, orientAndClip(context, mode, vectors), count);
  });
}

/** Xu's start (31): one sweep of HOOI from random factors, clipping each as it comes. */
function xuFactors(context: StartContext): void {
  const { kernels, parts, data, updated } = context;
  for (const mode of updated) {
    context.checkpoint();
    const [factor, projection] = [parts.factor(mode), data.project(mode)];
    if (factor.cols > factor.rows) continue;
    kernels.orthonormalize(factor);
    takeLeadingVectors(context, projection, mode);
    projection.toCore(factor, parts.core.values);
    const count = countSignificant(toPrincipalAxes(context, mode));
    takeColumns(context, mode, orientAndClip(context, mode, kernels.clone(factor)), count);
  }
}

function projectFactors({ parts, constraints }: Context): void {
  for (const mode of parts.compressed) {
    constraints[mode].project(parts.factor(mode));
    parts.changed(mode);
  }
}

/** X ×ₙ Aₙᵀ, as in Xu's (32). */
function projectedCore(context: Context): Matrix {
  const [mode] = context.parts.compressed;
  return context.parts.core.values.set(coreTarget(context, context.data.project(mode), mode));
}

/** The least-squares core, made feasible and then scaled to fit. Zeros stand in for missing entries, and dilute it. */
function fittedCore(context: StartContext, random: boolean): void {
  const { kernels, parts, coreConstraint, observations } = context;
  const core = projectedCore(context);
  const target = kernels.temporary('core target', core.size).set(core);
  const { lower, upper } = coreConstraint.traits.rule;
  if (random && lower >= 0) {
    fillRandom(context, core, parts.shape.length, false);
  } else {
    const system = new KroneckerSystem(kernels, parts);
    system.refresh();
    system.solve(core, 0);
    const cone = { ...NO_RULE, lower: lower < 0 ? -Infinity : 0, upper: upper > 0 ? Infinity : 0 };
    kernels.proxRows(core, kernels.matrixOf(encodeRule(cone)), 0, NONE);
  }
  const share = parts.shape.reduce((rest, length) => rest / length, observations.count);
  const ratio = kernels.dot(core, target) / parts.normSquared() / share;
  scale(kernels, core, ratio > 0 && ratio < Infinity ? ratio : 0);
}

/** Sets the factors and the core. The factors of `hooi` are not yet orthonormal; all else is feasible. */
export function initialize(context: StartContext, init: StartName | GivenStart, method: Method): void {
  const { parts, coreConstraint, constraints, updated } = context;
  const isXu = (method === 'apg' || method === 'sparse-pca') && init === 'auto';
  const given = typeof init === 'string' ? undefined : init;
  for (const mode of parts.compressed) {
    const numbers = given?.factors[mode];
    if (numbers) parts.factor(mode).set(numbers);
    else if (updated.includes(mode)) randomFactor(context, mode);
    else constraints[mode].project(parts.factor(mode));
  }
  if (isXu) xuFactors(context);
  else if (init === 'auto' || init === 'svd') spectralFactors(context, method, init === 'svd');
  if (method !== 'hooi') projectFactors(context);
  if (given?.core) parts.core.values.set(given.core);
  else if (isXu) projectedCore(context);
  else if (!coreConstraint.spec.stack.fixed) fittedCore(context, init === 'random');
  coreConstraint.project(parts.core.values);
}
