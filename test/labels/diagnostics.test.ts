import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { CpModel, coreConsistency, cpSync, factorMatchScore, sliceResiduals, tuckerSync } from '../../dist/index.js';
import { htmlReport, plotResiduals } from '../../dist/plot/index.js';
import { BACKENDS } from '../support/backends.js';
import { bare, expectClose, FORMS, mask, pick, relabel, SHUFFLE, x } from './samples.js';

const ORDER = [1, 2, 0];
const shuffled = pick(x, SHUFFLE, ORDER);
const model = cpSync(x, { rank: 2, maxIterations: 5 });
const tuckerModel = tuckerSync(x, { ranks: [2, null, 3] });

function pickModel(picks, order = [0, 1, 2]) {
  const factors = order.map((mode) => pick(model.factors[mode], [picks[mode]]));
  return new CpModel({ factors, weights: model.weights, labels: factors.map(({ labels }) => labels[0]) });
}

describe.each(BACKENDS)('on %s', (backend) => {
  beforeAll(() => void vi.stubEnv('MULTIWAY_BACKEND', backend));
  afterAll(() => void vi.unstubAllEnvs());

  describe.each(Object.keys(FORMS))('%s data', (form) => {
    it('in another order gives the same diagnostics', () => {
      const data = FORMS[form](shuffled);
      for (const options of [{}, { mask }]) {
        expect(coreConsistency(data, model, options)).toBeCloseTo(coreConsistency(x, model, options), 6);
        for (const own of [model, tuckerModel])
          for (const mode of ORDER)
            expectClose(sliceResiduals(data, own, mode, options), sliceResiduals(x, own, mode, options));
      }
    });

    it('with some of the labels is judged on those', () => {
      const picks = [null, [4, 0, 2]];
      const data = FORMS[form](pick(x, picks));
      const seen = { shape: x.shape, data: x.data.map((_, at) => Number(picks[1].includes(Math.floor(at / 4) % 5))) };
      for (const own of [model, tuckerModel])
        for (const mode of ORDER)
          expectClose(sliceResiduals(data, own, mode), sliceResiduals(x, own, mode, { mask: seen }));
      expect(coreConsistency(data, model)).toBeCloseTo(coreConsistency(bare(pick(x, picks)), pickModel(picks)), 6);
    });
  });

  it('factorMatchScore matches two models, or their parts', () => {
    const moved = pickModel(SHUFFLE, ORDER);
    for (const other of [moved, { factors: moved.factors }, pickModel([[3, 1, 0]], ORDER)]) {
      expect(factorMatchScore(model, other)).toBeCloseTo(1, 12);
      expect(factorMatchScore(other, model)).toBeCloseTo(1, 12);
    }
    expect(() => factorMatchScore(pickModel([[0, 1]]), pickModel([[1, 2]]))).toThrow(/mode 0 \("sample"\).*"a"/);
  });
});

it('wholly other labels go by position, and the report says so', () => {
  const data = relabel(x, 0, 'vwxyz');
  expect(sliceResiduals(data, model)).toEqual(sliceResiduals(x, model));
  expect(htmlReport(model, { data })).toContain('matched by position');
});

it('a label that the model lacks or repeats is an error', () => {
  for (const judge of [sliceResiduals, coreConsistency, plotResiduals])
    expect(() => judge(relabel(x, 1, 'pqrsz'), model)).toThrow(/mode 1 \("sensor"\).*"z", which the model lacks/);
  const repeated = relabel(x, 0, 'aabcd');
  const own = new CpModel({ ...model, labels: repeated.labels });
  expect(sliceResiduals(repeated, own)).toEqual(sliceResiduals(x, model));
  expect(() => sliceResiduals(pick(repeated, SHUFFLE), own)).toThrow(/"a" more than once/);
});

it('slices that share a label add up', () => {
  const [a, b] = sliceResiduals(x, model);
  expectClose(sliceResiduals(pick(x, [[1, 0, 1]]), model), [a, 2 * b, 0, 0, 0]);
});

it('the plots are those of the data in order, without the slices that it lacks', () => {
  const rounded = (text) => text.replace(/\d+\.\d{4,}/g, (number) => Number(number).toFixed(2));
  for (const own of [model, tuckerModel])
    expect(rounded(htmlReport(own, { data: shuffled, mask }))).toBe(rounded(htmlReport(own, { data: x, mask })));
  const svg = plotResiduals(pick(x, [[3, 1]]), model, { modes: [0] });
  expect([...'abcde'].filter((label) => svg.includes(`>${label}<`))).toEqual(['b', 'd']);
});
