import { describe, expect, it } from 'vitest';
import { CpModel, cpSync } from '../../dist/index.js';
import { Random } from '../../dist/tensor/random.js';
import { BACKENDS } from '../support/backends.js';
import { listed, objectiveOf } from '../support/naive.js';

const nonnegative = { nonnegative: true };

function poisson(mean, random) {
  let count = 0;
  const wait = () => -Math.log(random.uniform());
  for (let time = wait(); time < mean; time += wait()) count++;
  return count;
}

/** Counts from components that each favour some slices of every mode. `sizeOf` scales the slices of mode 0. */
function clusters(shape, rank, sizeOf = (_) => 1) {
  const random = new Random(rank, 7);
  const entry = (mode, i, r) => (i % rank === r ? 1 + random.uniform() : 0.01) * (mode ? 1 : sizeOf(i));
  const factors = shape.map((rows, mode) =>
    Array.from({ length: rows }, (_, i) => Array.from({ length: rank }, (_, r) => entry(mode, i, r))),
  );
  const truth = new CpModel({ factors });
  return { truth, x: { shape, data: truth.toTensor().data.map((mean) => poisson(mean, random)) } };
}

describe.each(BACKENDS)('KL on %s', (backend) => {
  const fit = (x, options) => cpSync(x, { loss: 'kl', backend, ...options });
  const divergence = (x, model) => objectiveOf(x, model, [nonnegative, nonnegative, nonnegative], 'kl');

  it('finds every cluster, by merging spare components', () => {
    const { x, truth } = clusters([24, 20, 16], 8, (i) => 1 + (i % 8));
    for (let seed = 0; seed < 5; seed++) {
      const { fit: report } = fit(x, { rank: 8, seed });
      expect(report.plan).toMatch(/spare components/);
      expect(report.objective).toBeLessThan(divergence(x, truth));
    }
  });

  it('reports the misfit of each iteration truly, in every form of the data', () => {
    const { x } = clusters([12, 10, 9], 3);
    const gapped = { ...x, data: x.data.map((value, at) => (at % 7 ? value : Number.NaN)) };
    const full = { ...x, data: x.data.map((value) => value + 1) };
    for (const input of [x, full, gapped, listed(x, 'zero'), listed(gapped, 'zero'), listed(gapped, 'missing')]) {
      const { history, objective, relativeError } = fit(input, { rank: 3, maxIterations: 4 }).fit;
      expect(history[3].objective / objective).toBeCloseTo(1, 11);
      expect(history[3].relativeError / relativeError).toBeCloseTo(1, 10);
    }
  });

  it('ends where float64 does when it begins in float32, with the same bits on any threads', () => {
    const { x } = clusters([90, 80, 40], 4);
    const options = { rank: 4, tolerance: 1e-10 };
    const [mixed, exact] = [fit(x, { ...options, threads: 1 }), fit(x, { ...options, precision: 'float64' })];
    expect([mixed, exact].map((model) => model.fit.plan.includes('float32'))).toEqual([true, false]);
    expect(mixed.fit.objective / exact.fit.objective).toBeCloseTo(1, 8);
    expect(fit(x, { ...options, threads: 3 }).factors).toEqual(mixed.factors);
  });

  it('comes to rest where many models fit exactly', () => {
    const random = new Random(1, 1);
    for (let seed = 0; seed < 4; seed++) {
      const x = { shape: [5, 4], data: Array.from({ length: 20 }, () => random.uniform()) };
      expect(fit(x, { rank: 12, seed, maxIterations: 300 }).fit.stopReason).toBe('converged');
    }
  });

  it('levels a few large slices, but not a tail of small ones', () => {
    const planOf = (sizeOf) => {
      const x = Array.from({ length: 30 }, (_, i) => [1, 2, 3, 1 + (i % 3)].map((count) => count * sizeOf(i)));
      return fit(x, { rank: 2, maxIterations: 1 }).fit.plan;
    };
    expect(planOf((i) => (i < 2 ? 3000 : 3))).toMatch(/levelling/);
    expect(planOf((i) => (i < 20 ? 3000 : 3))).not.toMatch(/levelling/);
  });
});
