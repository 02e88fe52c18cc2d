// Hard sparsity per row under a divergence. Multiplicative steps keep the supports that they are given.
import { createConstraint, encodeRule, termsWhere } from '../../constraints/index.js';
import type { StoredSource } from '../../data/index.js';
import { rowLosses } from '../../data/index.js';
import type { Accelerated, Escape } from '../../optimize/index.js';
import { isSparseRowProgram, NEW_SUPPORTS, TRIAL } from '../../optimize/index.js';
import type { CpContext } from '../context.js';

/** The modes whose supports the sweeps would not change. */
export const modesWithSupports = ({ loss, updated, constraints }: CpContext): number[] =>
  loss.beta === undefined || loss.quadratic || updated.length < 2
    ? []
    : updated.filter((mode) => isSparseRowProgram(constraints[mode]));

/** The problem without the limits on those modes' nonzeros. */
export function withoutSupportLimits(context: CpContext): CpContext {
  const [{ kernels, factors }, modes] = [context, modesWithSupports(context)];
  const constraints = context.constraints.map((own, mode) => {
    const spec = { ...own.spec, stack: termsWhere(own.spec.stack, ({ convex }) => convex) };
    return modes.includes(mode) ? createConstraint(kernels, spec, factors.matrices[mode]) : own;
  });
  return { ...context, constraints };
}

/** A move that fits each row of those modes afresh, on the support that suits it best. */
export function supportChooser(context: CpContext, source: StoredSource): () => void {
  const { kernels, factors, constraints, loss } = context;
  const modes = modesWithSupports(context).map((mode) => ({
    mode,
    rows: rowLosses(source, loss, mode),
    rule: kernels.matrixOf(encodeRule(constraints[mode].traits.rule)),
  }));
  return () => {
    for (const { mode, rows, rule } of modes) {
      rows.subproblem(mode, 0, factors.shape[mode]).minimize(factors.matrices[mode], 0, rule, NEW_SUPPORTS);
      factors.changed(mode);
    }
  };
}

/** Chooses the supports anew whenever the fit has converged, and every so often for as long as that helps. */
export function offerSupports({ takeSweep }: CpContext, loop: Accelerated, choose: () => void): Escape {
  let next = TRIAL.sweeps;
  return ({ objective, noise }, { iterations, converged }) => {
    if (!(converged || iterations >= next) || objective * TRIAL.slow <= noise) return false;
    const goal = objective * (1 - TRIAL.slow);
    const lowered = loop.attempt(choose, goal, 1, takeSweep) === 'lower';
    next = lowered ? iterations + TRIAL.sweeps : 2 * iterations;
    if (!lowered) loop.restart();
    return lowered;
  };
}
