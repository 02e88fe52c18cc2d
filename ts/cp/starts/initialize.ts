import { isSignFree } from '../../constraints/stack.js';
import type { CpNumbers } from '../../model/cp-model.js';
import { zeroFilled } from '../data/least-squares.js';
import type { CpProblem, StartName } from '../options.js';
import type { StartingContext } from './context.js';
import { gevdStart } from './gevd.js';
import { givenStart } from './given.js';
import { randomStart } from './random.js';
import { matchDataNorm, spreadSizes } from './scaling.js';
import { alignWithData, meetSignConstraints } from './signs.js';
import { svdStart } from './svd.js';

function setFixedParts({ factors, constraints, kernels }: StartingContext): void {
  constraints.forEach((constraint, mode) => {
    const factor = factors.matrices[mode];
    const { free, stack } = constraint;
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

function generate(context: StartingContext, name: StartName, { solver }: CpProblem): void {
  const { kernels, observations, factors, modes, updated } = context;
  randomStart(context);
  const spectral = name === 'svd' || name === 'gevd';
  const signFree = updated.filter((mode) => isSignFree(modes[mode].stack)).length;
  // Least squares in every mode finds the signs by itself.
  const aligns = signFree > 0 && (signFree < updated.length || (solver !== 'auto' && solver !== 'als'));
  const data = {
    ...observations,
    values: spectral || aligns ? zeroFilled(kernels, observations) : observations.values,
  };
  const sized = name === 'gevd' && gevdStart(context, data);
  if (spectral && !sized) svdStart(context, data);
  factors.changed();
  const sizes =
    sized && observations.kind !== 'listed' && updated.length === modes.length ? factors.sizes() : undefined;
  meetSignConstraints(context);
  setFixedParts(context);
  if (aligns) alignWithData(context, data);
  if (sizes) spreadSizes(context, sizes);
  else matchDataNorm(context);
}

/** Fills the factors with a start. It need not be feasible, but for its fixed parts. */
export function initialize(context: StartingContext, init: StartName | CpNumbers, problem: CpProblem): void {
  if (typeof init === 'string') generate(context, init, problem);
  else givenStart(context, init);
  setFixedParts(context);
}
