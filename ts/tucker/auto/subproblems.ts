import type { Equations } from '../../data/index.js';
import { observedShare } from '../../data/index.js';
import type { Context } from '../context.js';
import type { Entries } from '../data/entries.js';
import type { TuckerSource } from '../data/source.js';
import type { TuckerFactors } from '../factors.js';
import type { CoreUpdate } from './core-update.js';
import { CORE_UPDATES, chooseCoreUpdate } from './core-update.js';
import { MOST_ROW_GRAMS, UNDERESTIMATE } from './thresholds.js';

interface BlockProblems {
  /** Improves the core, and then gives a factor's equations. */
  visit(mode: number): Equations;
  /** Over the observed entries, after the factor of the last visit has changed. */
  squaredError(equations: Equations, mode: number): number;
}

function onCompletedData({ data, equations }: Context, improveCore: CoreUpdate): BlockProblems {
  data.complete(0);
  return {
    visit(mode) {
      const projection = data.project(mode);
      improveCore(equations.coreTarget(projection, mode), 1);
      return equations.ofFactor(projection, mode);
    },
    squaredError: (own, mode) => data.complete(equations.squaredError(own, mode)),
  };
}

/**
 * Imputation crawls when most entries are missing. Here each factor row has its own equations, and the core's are
 * those of complete data, weighted by the share of a step's energy that falls on observed entries.
 */
function onObservedEntries(context: Context, improveCore: CoreUpdate, entries: Entries): BlockProblems {
  const { kernels, factors, observations, coreConstraint, data } = context;
  const [core, { values }] = [factors.core.values, observations];
  const [before, slope, target] = [0, 1, 2].map(() => kernels.like(core));
  let share = observedShare(observations);

  function stepCore(mode: number): void {
    using residual = kernels.scratch(values.size);
    kernels.combine(residual, 1, values, -1, entries.predict(residual));
    entries.project(mode, residual).toCore(factors.matrices[mode], slope);
    for (before.set(core); ; core.set(before)) {
      kernels.combine(target, 1, factors.applyGrams(before), 1 / share, slope);
      improveCore(target, share);
      const step = target;
      kernels.combine(step, 1, core, -1, before);
      const met = Math.min(1, kernels.dot(entries.predict(residual, step), residual) / factors.normSquared(step));
      if (!(met > 0)) return;
      const fell = met <= UNDERESTIMATE * share;
      share = Math.max(met, share / 2);
      if (fell) return;
    }
  }

  function visit(mode: number): Equations {
    if (!coreConstraint.traits.anchored) stepCore(mode);
    return entries.rowEquations(mode, values);
  }
  return { visit, squaredError: data.measure };
}

/** The observed entries, if there are no others and each row's equations can be built from its own. */
export const solvesRowsApart = ({ observed }: TuckerSource, { matrices }: TuckerFactors): Entries | undefined =>
  matrices.every(({ size, cols }) => size * cols <= MOST_ROW_GRAMS) ? observed : undefined;

export function subproblemsOf(context: Context): BlockProblems {
  const entries = solvesRowsApart(context.data, context.factors);
  const improveCore = CORE_UPDATES[chooseCoreUpdate(context)](context);
  return entries ? onObservedEntries(context, improveCore, entries) : onCompletedData(context, improveCore);
}
