import { checkStack, without } from '../constraints/stack.js';
import type { Stack } from '../constraints/types.js';
import { checkCoreStack } from '../model/tucker-constraints.js';
import type { TuckerModel } from '../model/tucker-model.js';
import { invalid } from '../platform/errors.js';
import type { DenseTensor } from '../tensor/dense.js';
import { sameShape } from '../tensor/shape.js';
import { isClustering } from '../tucker/clustering.js';
import { tuckerProblem } from '../tucker/options.js';
import type { Inputs } from './inputs.js';
import { stackForNewRows } from './new-slices.js';
import type { Task } from './task.js';
import { tuckerTask } from './tucker.js';

/** A new row of a clustering belongs to one cluster, but need not keep the columns at unit length. */
function stackForNewFactor(model: TuckerModel, mode: number, rows: number, cols: number): Stack {
  const trained = model.constraints[mode];
  if (isClustering(checkStack('the constraints of the model', trained, { rows: model.shape[mode], cols })))
    return { nonnegative: true, maxNonzeros: { perRow: 1 } };
  return without(stackForNewRows(trained, model.shape[mode], rows, cols), 'orthonormal');
}

/** The keys that speak of the core as a whole are kept only for a core of the same size. */
function stackForNewCore(model: TuckerModel, { x }: Inputs): Stack {
  const trained = without(
    checkCoreStack('the constraints of the core', model.coreConstraints, model.core.shape),
    'fixed',
  );
  if (sameShape(x.shape, model.shape)) return trained;
  return { ...without(trained, 'maxNorm', 'maxNonzeros', 'simplex'), ...(trained.simplex && { nonnegative: true }) };
}

/** `tucker` with everything fixed but one factor or, for an uncompressed mode, the core. */
export function transformTucker(
  model: TuckerModel,
  inputs: Inputs,
  mode: number,
  options: Record<string, unknown>,
  blocking: boolean,
): Task<'tucker', DenseTensor> {
  const { ranks, core, factors } = model;
  const { shape } = inputs.x;
  const rank = ranks[mode];
  if (ranks.every((own) => own === null)) throw invalid('model', 'a factor in at least one mode', ranks);
  const stacks = factors.map((fixed, m): Stack => {
    if (m === mode && rank !== null) return stackForNewFactor(model, mode, shape[mode], rank);
    return fixed ? { fixed } : {};
  });
  const coreStack = rank === null ? stackForNewCore(model, inputs) : { fixed: core };
  const problem = tuckerProblem({ ranks, stacks, coreStack, solver: 'auto', solverOptions: {}, init: 'random' }, shape);
  const task = tuckerTask(inputs, problem, options, blocking);
  return {
    ...task,
    finish(result) {
      const fitted = task.finish(result);
      return fitted.factors[mode] ?? fitted.core;
    },
  };
}
