import { describe, expect, it, vi } from 'vitest';
import { cpSync, factorMatchScore, randomCp, tensor } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { distance, fromFactors, norm, randomRows } from '../support/naive.js';

const nonnegative = { nonnegative: true };
const errorOf = (x, model) => distance(x.data, model.toTensor().data) / norm(x.data);

describe.each(BACKENDS)('auto on %s', (backend) => {
  describe('in a local minimum', () => {
    // The gaps rule out the algebraic start.
    const planted = { shape: [20, 20, 20], rank: 10, sparsity: 0.8, noise: 0.05, missing: 0.01, seed: 1000 };
    const { tensor: x } = randomCp(planted);
    const fit = (options) => cpSync(x, { rank: 10, constraints: nonnegative, backend, ...options });
    const isStuck = (model) => model.fit.relativeError > 0.05;
    const stuckSeeds = () => [...Array(12).keys()].filter((seed) => isStuck(fit({ seed, init: 'random' })));

    it('gets out, with a history that never rises', () => {
      const seeds = stuckSeeds();
      expect(seeds.length).toBeGreaterThanOrEqual(3);
      const models = seeds.map((seed) => fit({ seed }));
      expect(models.filter(isStuck)).toEqual([]);
      for (const { objective, history } of models.map((model) => model.fit)) {
        expect(history.filter((step, i) => i && step.objective > history[i - 1].objective * (1 + 1e-9))).toEqual([]);
        expect(history.at(-1).objective / objective).toBeCloseTo(1, 8);
      }
    });

    it('says so if time runs out before the other starts were tried', () => {
      const [seed] = stuckSeeds();
      const { history } = fit({ seed }).fit;
      const leap = history.findLastIndex((step, i) => i && step.objective < 0.95 * history[i - 1].objective);
      const now = vi.spyOn(performance, 'now').mockReturnValue(0);
      // The clock jumps after the record of the last iteration before the race.
      const onIteration = ({ iteration }) => void (iteration === leap && now.mockReturnValue(1e6));
      const hurried = fit({ seed, maxSeconds: 1, onIteration });
      now.mockRestore();
      expect([hurried.fit.stopReason, hurried.fit.iterations, isStuck(hurried)]).toEqual(['maxSeconds', leap, true]);
    });

    it('stays with a start that it was given', () => {
      const init = fit({ seed: stuckSeeds()[0], init: 'random' });
      expect(factorMatchScore(fit({ init }), init)).toBeGreaterThan(0.99);
    });
  });

  it('keeps its own model when no other start is better', () => {
    const { tensor: x } = randomCp({ shape: [40, 30], rank: 6, sparsity: 0.5, noise: 0.5 });
    for (const seed of [0, 1, 2, 3]) {
      const [plain, model] = ['random', 'auto'].map((init) =>
        cpSync(x, { rank: 4, constraints: nonnegative, backend, seed, init }),
      );
      expect(model.fit.objective).toBeLessThanOrEqual(plain.fit.objective * (1 + 1e-12));
      expect(model.fit.relativeError).toBeCloseTo(errorOf(x, model), 12);
      expect(model.fit.stopReason).toBe('converged');
    }
  });

  it.each([[{}], [{ l1: 0.1 }]])('keeps fixed columns through a race, with %j', (penalty) => {
    for (let seed = 0; seed < 12; seed++) {
      const { tensor: x } = randomCp({ shape: [20, 15], rank: 3, noise: 0.3, distribution: 'normal', seed });
      const { factors } = cpSync(x, { rank: 3, backend, constraints: { fixedColumns: { 0: 1 }, ...penalty } });
      expect(factors.flatMap((factor) => factor.toArray().filter(([first]) => first !== 1))).toEqual([]);
    }
  });

  it('needs few iterations on columns that all lean one way', () => {
    const { tensor: x } = randomCp({ shape: [300, 200], rank: 15, noise: 0.01 });
    const options = { rank: 15, constraints: nonnegative, backend, targetError: 0.0105, init: 'random' };
    const [auto, hals] = ['auto', 'hals'].map((solver) => cpSync(x, { ...options, solver }).fit);
    expect(auto.stopReason).toBe('targetError');
    expect(auto.iterations).toBeLessThan(hals.iterations / 4);
  });

  describe.each([[[1300, 900]], [[900, 1300]]])('on a large matrix of %j', (shape) => {
    const { tensor: x } = randomCp({ shape, rank: 10, sparsity: 0.5, noise: 0.02 });
    const fit = (options) => cpSync(x, { rank: 10, constraints: nonnegative, backend, maxIterations: 1, ...options });

    it('starts near the answer, and reports the error on the data itself', () => {
      const model = fit();
      expect(model.fit.relativeError).toBeLessThan(0.0202);
      expect(fit({ init: 'random' }).fit.relativeError).toBeGreaterThan(0.1);
      expect(model.fit.history[0].relativeError).toBeCloseTo(errorOf(x, model), 9);
      expect(model.factors.every(({ data }) => data.every((value) => value >= 0))).toBe(true);
      expect(fit({ threads: 1 }).factors).toEqual(model.factors);
    });

    it('cuts the start short at the target, and when time is up', () => {
      expect(fit({ targetError: 0.3 }).fit.relativeError).toBeGreaterThan(0.03);
      expect(fit({ maxSeconds: 0 }).fit.relativeError).toBeGreaterThan(0.03);
    });
  });

  it('takes large matrices that are zero, constant or of tiny scale', () => {
    const { tensor: x } = randomCp({ shape: [1000, 1000], rank: 3 });
    for (const change of [() => 0, () => 7, (value) => value * 1e-60]) {
      const data = tensor({ shape: x.shape, data: x.data.map(change) });
      const { fit } = cpSync(data, { rank: 10, constraints: nonnegative, backend, maxIterations: 10 });
      expect(fit.relativeError).toBeLessThan(1e-3);
    }
  });

  describe('on overlapping spectra', () => {
    const peaks = (length, rank, width, size = () => 1) =>
      Array.from({ length }, (_, i) =>
        Array.from(
          { length: rank },
          (_, r) => size(r) * Math.exp(-(((i / length - 0.3 - (0.4 * r) / rank) / width) ** 2)),
        ),
      );

    it('solves exactly where sweeps over the columns would stall', () => {
      const x = fromFactors([randomRows(30, 5, 1), peaks(40, 5, 0.4)]);
      const { fit } = cpSync(x, { rank: 5, constraints: nonnegative, maxIterations: 300, backend });
      expect(fit.relativeError).toBeLessThan(1e-6);
    });

    it.each([
      ['that are ill-conditioned', peaks(50, 5, 0.2)],
      ['of very different sizes', peaks(50, 4, 0.1, (r) => 10 ** r)],
    ])('suits ρ to fixed ones %s', (_, fixed) => {
      const rank = fixed[0].length;
      const constraints = [{ ...nonnegative, smooth: 0.01 }, { fixed }];
      const { fit } = cpSync(fromFactors([peaks(60, rank, 0.1), fixed]), {
        rank,
        constraints,
        maxIterations: 200,
        backend,
      });
      expect(fit.stopReason).toBe('converged');
    });
  });

  it('keeps the weights of an algebraic start on the simplex', () => {
    const { tensor: x } = randomCp({ shape: [12, 11, 10], rank: 4 });
    const mass = x.data.reduce((a, b) => a + b);
    const shares = tensor({ shape: x.shape, data: x.data.map((value) => value / mass) });
    const options = { rank: 4, constraints: { simplex: 'columns' }, simplexWeights: true, backend };
    expect(
      cpSync(shares, { ...options, solver: 'fbs', init: 'gevd', maxIterations: 1 }).fit.relativeError,
    ).toBeLessThan(1e-6);
  });
});
