import type { Step } from '../../optimize/index.js';
import { orthonormalizeFactors } from '../axes.js';
import type { Context, TuckerSolver } from '../context.js';
import { planOf, stepOf } from '../context.js';
import type { Orthonormal } from './subspace.js';
import { subspaceTracker } from './subspace.js';
import { EFFORT, EXACT_ERROR, LARGE_DATA } from './thresholds.js';

/** A sweep that improves each orthonormal factor and then sets the core. It returns the squared error. */
export function orthogonalSweeper(context: Orthonormal): () => number {
  const { kernels, factors, data, observations } = context;
  const [core, { compressed }] = [factors.core.values, factors];
  const trackers = compressed.map((mode) => subspaceTracker(context, mode));
  return () => {
    for (const [i, mode] of compressed.entries()) {
      const projection = data.project(mode);
      trackers[i](projection);
      if (i === compressed.length - 1) projection.toCore(factors.matrices[mode], core);
    }
    return observations.normSquared - kernels.dot(core, core);
  };
}

/** Whether HOOI would spend much on exact singular vectors that its next iteration replaces. */
export const suitsInexactHooi = ({ observations, factors }: Context): boolean =>
  observations.values.size >= LARGE_DATA && factors.compressed.length > 1;

/** HOOI for large, complete data: a few rounds of subspace iteration from each factor take the place of its SVD. */
export const inexactHooi: Pick<TuckerSolver, 'plan' | 'begin'> = {
  plan(context) {
    const { data, factors, settings } = context;
    // On a matrix HOOI is slow to mend a rough start, as a projection has no more columns than the factor.
    const sketches = data.links && factors.shape.length > 2 && settings.maxIterations > 0;
    const plan = planOf(context, 'HOOI', sketches ? 'sketched' : 'svd');
    return { ...plan, updates: ['subspace iteration'], stages: ['principal axes'], rotatesStart: true };
  },
  begin(context, plan) {
    if (plan.start !== 'sketched') orthonormalizeFactors(context);
    const sweep = orthogonalSweeper({ ...context, effort: EFFORT.model });
    let last: Step | undefined;
    function step(): Step {
      last = stepOf(context, sweep());
      return last;
    }
    return { step, exactScore: () => (last && last.relativeError >= EXACT_ERROR ? last : undefined) };
  },
};
