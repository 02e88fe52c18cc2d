// Without constraints, a tensor's components tend to grow in pairs that cancel, and the sweeps then crawl. A ridge that
// falls to nothing lets them find their places first.
import { createConstraint } from '../../constraints/index.js';
import type { Subproblems } from '../../data/index.js';
import type { Accelerated } from '../../optimize/index.js';
import type { CpContext } from '../context.js';
import { setComponentSizes } from '../sizes.js';
import { DAMPING } from './thresholds.js';

export type LoopOn = (context: CpContext, data: Subproblems) => Accelerated;

export const mayDegenerate = ({ constraints }: CpContext): boolean =>
  constraints.length > 2 && constraints.every(({ traits, spec }) => traits.unconstrained && !spec.addedNorm);

export function dampen(context: CpContext, data: Subproblems, loopOn: LoopOn): void {
  const { kernels, factors } = context;
  setComponentSizes(context, factors.sizes());
  let squaredError = Infinity;
  for (const share of DAMPING.ridges) {
    squaredError = Math.min(squaredError, data.measure().squaredError, context.observations.normSquared);
    if (!squaredError) return;
    const stack = { ridge: share * squaredError ** (1 - 1 / factors.shape.length) };
    const constraints = context.constraints.map(({ spec }, mode) =>
      createConstraint(kernels, { ...spec, stack }, factors.matrices[mode]),
    );
    loopOn({ ...context, constraints }, data).runRoughly(DAMPING, context.takeSweep, context.settings.targetError);
  }
}
