import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  CpModel,
  coreConsistency,
  cpSync,
  leverage,
  randomCp,
  sliceResiduals,
  sparseTensor,
  TuckerModel,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { indicesOf, listed, normalRows, thrownBy, total } from '../support/naive.js';
import { dot, leastSquares } from './oracle.js';

const shape = [6, 5, 7];
const core = (lengths) => ({ shape: lengths, data: normalRows(1, lengths[0] * lengths[1] * lengths[2], 4)[0] });
const MODELS = {
  CP: new CpModel({ factors: shape.map((rows) => normalRows(rows, 3, rows)), weights: [3, -2, 1] }),
  Tucker: new TuckerModel({
    core: core([2, 3, 4]),
    factors: shape.map((rows, mode) => normalRows(rows, mode + 2, rows)),
  }),
  'partial Tucker': new TuckerModel({
    core: core([2, 5, 3]),
    factors: [normalRows(6, 2, 1), null, normalRows(7, 3, 2)],
  }),
};
const x = { shape, data: normalRows(1, 210, 9)[0].map((value) => (value > 1.2 ? Number.NaN : Math.max(value, 0))) };
const closeTo = (values) => values.map((value) => expect.closeTo(value, 9));

afterEach(() => vi.unstubAllEnvs());

describe.each(BACKENDS)('on %s', (backend) => {
  it.each(Object.keys(MODELS))('sliceResiduals of a %s model is the plain sum, in every layout and mode', (kind) => {
    vi.stubEnv('MULTIWAY_BACKEND', backend);
    const model = MODELS[kind];
    for (const mode of shape.keys()) {
      const expected = Array(shape[mode]).fill(0);
      for (const [at, index] of [...indicesOf(shape)].entries())
        if (!Number.isNaN(x.data[at])) expected[index[mode]] += (x.data[at] - model.at(...index)) ** 2;
      for (const input of [x, listed(x, 'zero'), listed(x, 'missing')])
        expect([...sliceResiduals(input, model, mode)]).toEqual(closeTo(expected));
    }
  });

  it('leverage is the diagonal of the hat matrix, whatever the scale of the columns', () => {
    vi.stubEnv('MULTIWAY_BACKEND', backend);
    const rows = normalRows(9, 3, 1);
    const unit = (i) => rows.map((_, j) => Number(i === j));
    const expected = rows.map((row, i) => dot(row, leastSquares(rows, unit(i))));
    const scaled = rows.map(([a, b, c]) => [a * 1e-12, b, c * 1e12, -b, 0]);
    expect([...leverage(new CpModel({ factors: [normalRows(4, 5, 2), scaled] }), 1)]).toEqual(closeTo(expected));
    expect(total(leverage(MODELS.Tucker, 2))).toBeCloseTo(4, 10);
  });
});

describe('the statistics of slices', () => {
  it('treat what a mask hides as missing', () => {
    const mask = { shape, data: x.data.map((value) => Number(!Number.isNaN(value))) };
    const spoilt = { shape, data: x.data.map((value) => (Number.isNaN(value) ? 1e6 : value)) };
    for (const input of [spoilt, listed(spoilt, 'zero')]) {
      expect([...sliceResiduals(input, MODELS.CP, 1, { mask })]).toEqual(closeTo([...sliceResiduals(x, MODELS.CP, 1)]));
      expect(coreConsistency(input, MODELS.CP, { mask })).toBeCloseTo(coreConsistency(x, MODELS.CP), 7);
    }
  });

  it('point at a spoilt sample', () => {
    const { tensor } = randomCp({ shape: [30, 12, 10], rank: 2, noise: 0.02 });
    const noise = normalRows(1, 120, 3)[0];
    const data = tensor.data.map((value, at) => (Math.floor(at / 120) === 17 ? value + 0.1 * noise[at % 120] : value));
    const spoilt = { shape: tensor.shape, data };
    const misfit = sliceResiduals(spoilt, cpSync(spoilt, { rank: 2 }));
    expect(misfit.indexOf(Math.max(...misfit))).toBe(17);
  });

  it('keep a tensor of 10¹⁵ entries sparse', () => {
    const huge = sparseTensor({ shape: [1e5, 1e5, 1e5], indices: [[3], [4], [5]], values: [3] });
    const model = new CpModel({ factors: Array(3).fill({ shape: [1e5, 1], data: new Float64Array(1e5).fill(1) }) });
    expect([...sliceResiduals(huge, model).subarray(2, 4)]).toEqual([1e10, 1e10 - 1 + 4]);
  });

  it('refuse a wrong mode, shape or model', () => {
    expect(thrownBy(() => leverage(MODELS.CP, 3)).message).toMatch(/mode: expected an integer from 0 to 2/);
    expect(thrownBy(() => leverage(MODELS['partial Tucker'], 1)).message).toMatch(/uncompressed/);
    expect(thrownBy(() => sliceResiduals([[1]], MODELS.CP)).code).toBe('INVALID_SHAPE');
    expect(thrownBy(() => sliceResiduals(x, {})).message).toMatch(/a CpModel or a TuckerModel/);
  });
});
