// A long mode has far more slices than it takes to find the other factors, so they are first fitted to a sample.
import { createConstraint, withWeakerPenalties } from '../../constraints/index.js';
import type { Sampling } from '../../data/index.js';
import { Factors, normalEquations, sampleOf, sourceOf } from '../../data/index.js';
import { createSweeper, fastestUpdate } from '../../optimize/index.js';
import { planAuto } from '../auto/plan.js';
import { fitRoughly } from '../auto/run.js';
import { SAMPLE } from '../auto/thresholds.js';
import { roughSweeps } from '../auto/work.js';
import type { CpContext, CpPlan } from '../context.js';
import { streamOf } from '../context.js';

const SAMPLE_PURPOSE = 33;

function contextOfSample(context: CpContext, sampling: Sampling): CpContext {
  const [{ kernels, seed, updated }, { mode }] = [context, sampling];
  const observations = sampleOf(kernels, context.observations, sampling, (out) =>
    kernels.fillUniform(out, 0, 1, seed, streamOf(context, SAMPLE_PURPOSE, mode), 0),
  );
  const { shape } = observations;
  const factors = new Factors(kernels, shape, context.factors.rank);
  // The sampled mode's penalty shrinks with its rows, as the loss does. Those of the others must be made to.
  const share = sampling.byNorm ? 1 : shape[mode] / context.factors.shape[mode];
  const constraints = context.constraints.map(({ spec }, m) =>
    createConstraint(kernels, m === mode ? spec : withWeakerPenalties(spec, share), factors.matrices[m]),
  );
  return { ...context, observations, factors, constraints, source: sourceOf(observations, factors, updated) };
}

/** `initialize` makes the start of the sample's own fit. */
export function sampledStart(
  context: CpContext,
  sampling: Sampling,
  inFloat32: boolean,
  initialize: (context: CpContext, plan: CpPlan) => CpPlan['start'],
): void {
  const [{ source, factors, settings }, small] = [context, contextOfSample(context, sampling)];
  const plan = planAuto(small, false);
  small.source.precision.rough = source.precision.rough = inFloat32;
  const limits = {
    ...SAMPLE.fit,
    tolerance: settings.tolerance,
    sweeps: roughSweeps(context),
  };
  fitRoughly(small, { ...plan, start: initialize(small, plan) }, limits);
  for (const [mode, factor] of small.factors.matrices.entries())
    if (mode !== sampling.mode) factors.matrices[mode].set(factor);
  factors.changed();
  // Unlimited inner steps, since these rows begin at zero and the others are about to be fitted to them.
  factors.matrices[sampling.mode].fill(0);
  createSweeper(context, { ...source.subproblems(normalEquations), cost: Infinity }, fastestUpdate).update(
    sampling.mode,
  );
}
