import type { Equations } from '../../data/source.js';
import type { Context } from '../context.js';
import { ListedData } from '../data/listed.js';
import { coreTarget, factorEquations, squaredErrorFrom } from '../equations.js';
import { coreUpdate } from './core-update.js';

export interface Subproblems {
  /** Improves the core, and then gives a factor's equations. */
  visit(mode: number): Equations;
  /** Over the observed entries, after the factor of the last visit has changed. */
  squaredError(equations: Equations, mode: number): number;
  /** To be called when the model was changed other than by the updates. */
  moved(): void;
}

function onCompletedData(context: Context): Subproblems {
  const { data } = context;
  const improveCore = coreUpdate(context);
  return {
    visit(mode) {
      const projection = data.project(mode);
      improveCore(coreTarget(context, projection, mode), 1);
      return factorEquations(context, projection, mode);
    },
    squaredError: (equations, mode) => data.complete(squaredErrorFrom(context, equations, mode)),
    moved: () => void data.complete(0),
  };
}

// A step is taken again, more carefully, if the loss curved this much more than was assumed. Below 2 it still falls.
const UNDERESTIMATE = 1.5;

/**
 * Imputation crawls when most entries are missing. Here each factor row has its own equations, and the core's are
 * those of complete data, weighted by the share of a step's energy that falls on observed entries.
 */
function onObservedEntries(context: Context, data: ListedData): Subproblems {
  const { kernels, parts, observations, coreConstraint } = context;
  const { entries, values } = data;
  const improveCore = coreUpdate(context);
  const core = parts.core.values;
  const [before, slope] = [kernels.like(core), kernels.like(core)];
  let share = parts.shape.reduce((rest, length) => rest / length, observations.count);

  function stepCore(mode: number): void {
    const residual = entries.predict(kernels.temporary('predictions', values.size));
    kernels.combine(residual, 1, values, -1, residual);
    entries.project(mode, residual).toCore(parts.factor(mode), slope);
    before.set(core);
    for (;;) {
      const target = kernels.temporary('core target', core.size);
      kernels.combine(target, 1, parts.applyGrams(before), 1 / share, slope);
      improveCore(target, share);
      const step = target;
      kernels.combine(step, 1, core, -1, before);
      const change = entries.predict(residual, step);
      const met = Math.min(1, kernels.dot(change, change) / parts.normSquared(step));
      if (!(met > 0)) return;
      const fell = met <= UNDERESTIMATE * share;
      share = Math.max(met, share / 2);
      if (fell) return;
      core.set(before);
    }
  }

  return {
    visit(mode) {
      if (!coreConstraint.spec.stack.fixed) stepCore(mode);
      return entries.rowEquations(mode, values);
    },
    squaredError: () => data.measure(),
    moved(): void {},
  };
}

/** The most entries that the rows' Gram matrices of one mode may take. */
const MAX_ROW_GRAMS = 2 ** 26;

export function subproblemsOf(context: Context): Subproblems {
  const { data, parts } = context;
  const fits = parts.compressed.every((mode) => parts.factor(mode).size * parts.factor(mode).cols <= MAX_ROW_GRAMS);
  return data instanceof ListedData && fits ? onObservedEntries(context, data) : onCompletedData(context);
}
