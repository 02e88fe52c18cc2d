import { traitsOf } from '../../constraints/traits.js';
import { zeroFilled } from '../../data/least-squares.js';
import type { Layout } from '../../data/observations.js';
import { lossOf } from '../../losses/list.js';
import type { CpNumbers } from '../../model/cp-model.js';
import { sum } from '../../tensor/shape.js';
import { congruences } from '../diagnostics.js';
import type { CpProblem, StartName } from '../options.js';
import { algebraicStart } from './algebraic.js';
import type { StartingContext } from './context.js';
import { givenStart } from './given.js';
import { randomStart } from './random.js';
import { matchDataNorm, spreadSizes } from './scaling.js';
import { alignWithData, meetSignConstraints } from './signs.js';
import { paysToSketch, sketchedStart } from './sketch.js';
import { svdStart } from './svd.js';

function setFixedParts({ factors, constraints, kernels }: StartingContext): void {
  constraints.forEach((constraint, mode) => {
    const factor = factors.matrices[mode];
    const {
      free,
      spec: { stack },
    } = constraint;
    if (free) {
      const part = kernels.temporary('free factor', factor.rows, free.columns.size);
      kernels.copyColumns(factor, free.columns, part, free.places);
      kernels.copyColumns(part, free.places, factor.set(free.known), free.columns);
    } else if (stack.fixed || stack.fixedColumns) {
      constraint.project(factor);
    }
  });
  factors.changed();
}

// Components whose squared norms add up to several times the model's are cancelling each other.
const MOST_CANCELLATION = 3;
// A repeated eigenvalue gives two equal components, which no update can tell apart.
const TWINS = 0.999;

/** What `auto` does about its start, where that is cheap and can find every component. The named solvers start at random. */
function chooseStart(
  { observations, factors, modes }: StartingContext,
  { solver, loss }: CpProblem,
): 'algebraic' | 'sketched' | undefined {
  const complete = observations.kind === 'dense' && observations.gaps === 0;
  const unanchored = modes.every(({ stack }) => !stack.fixed && !stack.fixedColumns);
  if (solver !== 'auto' || !lossOf(loss).quadratic || !complete || !unanchored) return undefined;
  const { shape, rank } = factors;
  if (shape.length === 2) return paysToSketch(shape, rank) ? 'sketched' : undefined;
  const [, second, third = 1] = shape.toSorted((a, b) => b - a);
  return third > 1 && rank <= second ? 'algebraic' : undefined;
}

/** Tries the algebraic start, and goes back to a random one if it fails, has twins, or cancels more than is allowed. */
function startAlgebraically(context: StartingContext, data: Layout, mostCancellation: number): boolean {
  const { kernels, factors } = context;
  const found = algebraicStart(context, data);
  factors.changed();
  const cancellation = sum(factors.sizes().map((size) => size ** 2)) / factors.normSquared();
  if (found && cancellation <= mostCancellation && congruences(kernels, factors).highest < TWINS) return true;
  randomStart(context);
  return false;
}

function generate(context: StartingContext, name: StartName, problem: CpProblem): boolean {
  const { kernels, observations, factors, modes, updated } = context;
  const { solver } = problem;
  randomStart(context);
  const spectral = name === 'svd' || name === 'gevd';
  const chosen = name === 'auto' ? chooseStart(context, problem) : undefined;
  const signFree = updated.filter((mode) => traitsOf(modes[mode].stack).signFree).length;
  // Least squares in every mode finds the signs by itself.
  const aligns = signFree > 0 && (signFree < updated.length || (solver !== 'auto' && solver !== 'als'));
  const estimate = (whole: StartingContext, data: Layout): boolean => {
    if (chosen === 'sketched') {
      sketchedStart(whole, data);
      return true;
    }
    const found =
      (chosen === 'algebraic' || name === 'gevd') &&
      startAlgebraically(whole, data, chosen ? MOST_CANCELLATION : Infinity);
    if (spectral && !found) svdStart(whole, data);
    return found;
  };
  const sized =
    (spectral || chosen !== undefined) &&
    (context.spread?.onWhole(context, estimate) ??
      estimate(context, { ...observations, values: zeroFilled(kernels, observations) }));
  factors.changed();
  const sizes =
    sized && observations.kind !== 'listed' && updated.length === modes.length ? factors.sizes() : undefined;
  meetSignConstraints(context);
  setFixedParts(context);
  if (aligns) alignWithData(context);
  if (sizes) spreadSizes(context, sizes);
  else matchDataNorm(context);
  return sized && chosen !== 'sketched';
}

/** Fills the factors with a start. It need not be feasible, but for its fixed parts. Says whether it is algebraic. */
export function initialize(context: StartingContext, init: StartName | CpNumbers, problem: CpProblem): boolean {
  if (typeof init !== 'string') givenStart(context, init);
  const algebraic = typeof init === 'string' && generate(context, init, problem);
  setFixedParts(context);
  return algebraic;
}
