// A long mode has far more slices than it takes to find the other factors, so they are first fitted to a sample.
import { createConstraint, withWeakerPenalties } from '../../constraints/index.js';
import type { Sample } from '../../data/index.js';
import { Factors, normalEquations, sourceOf, takeSample } from '../../data/index.js';
import { createSweeper, fastestUpdate } from '../../optimize/index.js';
import { planAuto } from '../auto/plan.js';
import { fitRoughly } from '../auto/run.js';
import { SAMPLE } from '../auto/thresholds.js';
import { costShare, roughSweeps } from '../auto/work.js';
import type { CpContext, CpPlan } from '../context.js';

function contextOfSample(context: CpContext, sample: Sample): CpContext {
  const [{ kernels, updated }, { mode }] = [context, sample];
  const observations = takeSample(kernels, context.observations, sample);
  const { shape } = observations;
  const factors = new Factors(kernels, shape, context.factors.rank);
  // The sampled mode's penalty shrinks with its rows, as the loss does. Those of the others must be made to.
  const share = sample.byNorm ? 1 : shape[mode] / context.factors.shape[mode];
  const constraints = context.constraints.map(({ spec }, m) =>
    createConstraint(kernels, m === mode ? spec : withWeakerPenalties(spec, share), factors.matrices[m]),
  );
  return { ...context, observations, factors, constraints, source: sourceOf(observations, factors, updated) };
}

/** `initialize` makes the start of the sample's own fit. */
export function sampledStart(
  context: CpContext,
  sample: Sample,
  inFloat32: boolean,
  initialize: (context: CpContext, plan: CpPlan) => CpPlan['start'],
): void {
  const [{ source, factors, settings }, small] = [context, contextOfSample(context, sample)];
  const plan = planAuto(small, false);
  small.source.precision.rough = source.precision.rough = inFloat32;
  const { least, atFullCost } = SAMPLE.negligible;
  const negligible = Math.max(least, atFullCost * costShare(context, sample) ** 2);
  const limits = { negligible, patience: SAMPLE.patience, tolerance: settings.tolerance, sweeps: roughSweeps(context) };
  fitRoughly(small, { ...plan, start: initialize(small, plan) }, limits);
  for (const [mode, factor] of small.factors.matrices.entries())
    if (mode !== sample.mode) factors.matrices[mode].set(factor);
  factors.changed();
  // Unlimited inner steps, since these rows begin at zero and the others are about to be fitted to them.
  factors.matrices[sample.mode].fill(0);
  createSweeper(context, { ...source.subproblems(normalEquations), cost: Infinity }, fastestUpdate).update(sample.mode);
}
