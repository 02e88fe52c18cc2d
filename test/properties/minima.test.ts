// What a fit's objective and its report promise, whatever the problem.
import { describe, expect, it } from 'vitest';
import { PROBLEMS } from './problems.js';

/** A gain below this share of the objective is no reason to go on. */
const NEGLIGIBLE = 1e-3;
const codesOf = ({ fit }) => fit.warnings.map(({ code }) => code);

describe.each(PROBLEMS)('problem %s', (_, { x, fit, truth, objectiveOf, kind }) => {
  let cached = null;
  const fitted = () => {
    cached ??= fit(x);
    return cached;
  };

  it('is fitted no worse than by the planted model, and reports its true objective', () => {
    const model = fitted();
    expect(objectiveOf(model) / model.fit.objective).toBeCloseTo(1, 7);
    expect(model.fit.objective).toBeLessThan(objectiveOf(truth) * (1 + NEGLIGIBLE));
    expect(model.fit.sweeps).toBeGreaterThanOrEqual(model.fit.iterations);
  });

  it('does not get worse from a start at the truth, nor from its own result', () => {
    expect(fit(x, { init: truth, maxIterations: 5 }).fit.objective).toBeLessThan(objectiveOf(truth) * (1 + 1e-9));
    const { objective } = fitted().fit;
    expect(fit(x, { init: fitted(), maxIterations: 5 }).fit.objective).toBeLessThan(objective * (1 + 1e-9));
  });

  it('gains nothing from 200 more iterations after `converged`', () => {
    const model = fitted();
    const further = fit(x, { init: model, maxIterations: 200, tolerance: 0 });
    const gain = 1 - further.fit.objective / model.fit.objective;
    // A fit that was cut short may have more to gain, but it must say so if that is much.
    const allowed =
      model.fit.stopReason === 'converged' ? NEGLIGIBLE : codesOf(model).includes('NOT_STATIONARY') ? 1 : 0.05;
    expect(gain).toBeLessThan(allowed);
  });

  it('brings back a component that the start has lost', () => {
    const { factors, weights, core } = fitted();
    const withoutLast = factors.map((factor, mode) => factor.toArray().map((row) => (mode ? row.with(-1, 0) : row)));
    const init = kind === 'tucker' ? { core, factors: withoutLast } : { weights, factors: withoutLast };
    expect(fit(x, { init }).fit.objective).toBeLessThan(objectiveOf(truth) * (1 + NEGLIGIBLE));
  });

  it('warns when it is stopped early, far from its minimum', () => {
    const early = fit(x, { init: 'random', maxIterations: 2 });
    const isFar = early.fit.objective > 1.1 * fitted().fit.objective;
    expect(isFar && !codesOf(early).includes('NOT_STATIONARY')).toBe(false);
  });
});
