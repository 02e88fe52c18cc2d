import { firstTermNot } from '../../constraints/index.js';
import type { Step } from '../../optimize/index.js';
import { orthonormalizeFactors, takeLeadingVectors } from '../axes.js';
import { firstRefusal } from '../blocks.js';
import type { TuckerSolver } from '../context.js';
import { planOf, stepOf } from '../context.js';

/** Higher-order orthogonal iteration (De Lathauwer, De Moor and Vandewalle, 2000). */
export const hooi: TuckerSolver = {
  options: [],
  footprint: () => ({ copies: 5 }),
  refuses: firstRefusal(({ stack }) => firstTermNot(stack, (own) => own.orthonormal)),
  plan: (context) => ({ ...planOf(context, 'HOOI', 'svd'), stages: ['principal axes'], rotatesStart: true }),
  begin(context) {
    const { factors, data, equations, coreConstraint } = context;
    orthonormalizeFactors(context);
    function step(): Step {
      let squaredError = 0;
      for (const mode of factors.compressed) {
        const projection = data.project(mode);
        takeLeadingVectors(context, projection, mode);
        if (mode === factors.compressed.at(-1))
          squaredError = equations.fitCoreToOrthonormal(projection, mode, coreConstraint);
      }
      return stepOf(context, data.complete(squaredError));
    }
    return { step };
  },
};
