import type { Constraint } from '../../constraints/index.js';
import { encodeRule, isEntrywise } from '../../constraints/index.js';
import type { CountRows } from '../../data/index.js';
import type { Kernels, Matrix } from '../../kernels/index.js';
import { COUNT_STEP } from '../thresholds.js';
import { majorize, verdictOnMoves } from './majorize.js';
import type { UpdateFactory } from './update.js';

/** Whether the constraint acts on each entry alone, and alike on all. */
export const takesNewtonSteps = ({ single, free, traits }: Constraint): boolean =>
  !free && !traits.anchored && single !== undefined && isEntrywise(single.rule);

export const stepLimits = (
  kernels: Kernels,
  { boost, unlocked }: Omit<typeof COUNT_STEP, 'kept'> = COUNT_STEP,
): Matrix => kernels.matrixOf([boost, COUNT_STEP.kept, unlocked]);

/** Under KL: Newton steps where the constraint allows them, and otherwise multiplicative ones. */
export const countUpdate: UpdateFactory<CountRows> = (context) => {
  const { kernels, constraint } = context;
  if (!takesNewtonSteps(constraint)) {
    const improve = majorize(context, 1);
    return (factor, { majorant }) => improve(factor, majorant());
  }
  const rule = kernels.matrixOf(encodeRule(constraint.traits.rule));
  const limits = stepLimits(kernels);
  return (_, { step, misfit }) => verdictOnMoves(context, step(rule, limits), misfit);
};
