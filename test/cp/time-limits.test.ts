// A fit whose passes over the data are long heeds the clock and the signal between them, wherever it is.
import { describe, expect, it, vi } from 'vitest';
import { cpSync, randomCp, tensor } from '../../dist/index.js';
import { lossOf, thrownBy, violations } from '../support/naive.js';

const rank = 64;
const { tensor: even } = randomCp({ shape: [400, 400], rank: 5, noise: 0.01, seed: 3 });
const uneven = tensor({ shape: even.shape, data: even.data.map((value, at) => value * (at < 4000 ? 1e4 : 1)) });
const stacks = [{ simplex: 'columns' }, { nonnegative: true }];
const common = { rank, constraints: stacks, threads: 1 };

/** The fit that runs out of time at its `look`th look at the clock. */
function stoppedAt(look, x, options) {
  let looks = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => (looks++ < look ? 0 : 1e6));
  try {
    return cpSync(x, { ...common, ...options, maxSeconds: 1, backend: 'native' });
  } finally {
    now.mockRestore();
  }
}

function expectTrueReport(x, model, loss) {
  const fitted = model.toTensor().data;
  const objective = x.data.reduce((all, value, at) => all + lossOf(loss, value, fitted[at]), 0);
  expect(model.fit.objective / objective).toBeCloseTo(1, 8);
  expect(model.factors.flatMap((factor, mode) => violations(stacks[mode], factor.toArray()))).toEqual([]);
  // The objectives of float32 sweeps have too few digits to tell iterates apart.
  const last = model.fit.plan.includes('float32') ? undefined : model.fit.history.at(-1);
  if (last) expect(model.fit.objective / last.objective).toBeCloseTo(1, 6);
}

describe('a fit of large data', () => {
  it.each([
    ['squared', {}, even],
    ['squared', { precision: 'float64', init: 'random' }, even],
    ['kl', {}, even],
    ['absolute', {}, even],
    ['absolute', {}, uneven],
    ['absolute', { solver: 'admm' }, even],
  ])('under the %s loss and %j, has a true report wherever its time runs out', (loss, options, x) => {
    const models = [1, 3, 4, 5, 6, 13].map((look) => stoppedAt(look, x, { loss, ...options }));
    expect(models[0].fit).toMatchObject({ iterations: 0, sweeps: 0 });
    for (const model of models) {
      expect(model.fit.stopReason).toBe('maxSeconds');
      expect(model.fit.warnings.map(({ code }) => code)).toContain('NOT_STATIONARY');
      expectTrueReport(x, model, loss);
    }
  });

  it('stops between the updates of two modes', () => {
    const options = { solver: 'hals', constraints: { nonnegative: true } };
    const errors = [1, 3].map((look) => stoppedAt(look, even, options).fit);
    const whole = cpSync(even, { ...common, ...options, maxIterations: 1 }).fit;
    expect(errors[1].iterations).toBe(0);
    expect(errors[1].relativeError).toBeLessThan(errors[0].relativeError);
    expect(errors[1].relativeError).toBeGreaterThan(whole.relativeError);
  });

  it('gives its last whole iterate to an abort that comes within a sweep', () => {
    const { signal } = new AbortController();
    let looksLeft = Infinity;
    vi.spyOn(signal, 'aborted', 'get').mockImplementation(() => looksLeft-- <= 0);
    const onIteration = ({ iteration }) => {
      if (iteration === 3) looksLeft = 2;
    };
    const { model } = thrownBy(() =>
      cpSync(even, { ...common, loss: 'kl', precision: 'float64', signal, onIteration }),
    );
    expect(model.fit).toMatchObject({ stopReason: 'aborted', iterations: 3 });
    expect(model.fit.objective / model.fit.history[2].objective).toBeCloseTo(1, 10);
  });
});
