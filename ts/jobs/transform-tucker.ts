import type { Stack } from '../constraints/index.js';
import { stackForNewCore, stackForNewRows, termsWhere } from '../constraints/index.js';
import type { TuckerModel } from '../model/tucker-model.js';
import { invalid } from '../platform/index.js';
import type { DenseTensor } from '../tensor/dense.js';
import { sameShape } from '../tensor/shape.js';
import { tuckerProblem } from '../tucker/options.js';
import type { Inputs } from './inputs.js';
import type { Task } from './task.js';
import { tuckerTask } from './tucker.js';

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
    if (m === mode && rank !== null)
      return termsWhere(
        stackForNewRows(model.constraints[m], model.shape[m], shape[m], rank),
        (own) => !own.orthonormal,
      );
    return fixed ? { fixed } : {};
  });
  const coreStack =
    rank === null ? stackForNewCore(model.coreConstraints, core.shape, sameShape(shape, model.shape)) : { fixed: core };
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
