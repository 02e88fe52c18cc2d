import { describe, expect, it } from 'vitest';
import { cpSync, randomCp, tensor, tuckerSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';

const nonnegative = { nonnegative: true };
const { tensor: x, model } = randomCp({ shape: [12, 11, 10], rank: 3 });
const gapped = tensor({ shape: x.shape, data: x.data.with(5, Number.NaN) });

describe.each(BACKENDS)('fit.plan on %s', (backend) => {
  const planOf = (data, options) => cpSync(data, { rank: 3, maxIterations: 2, backend, ...options }).fit.plan;

  it('names the start, the data, the update of each mode and the stages', () => {
    expect(planOf(x, { constraints: [null, nonnegative, { simplex: 'rows' }] })).toBe(
      'gevd start; dense data; least squares by Cholesky, HALS, active set; with extrapolation, residual fits, restarts',
    );
    expect(planOf(gapped, { init: model, constraints: { ridge: 0.1 } })).toMatch(
      /^given start; dense data with gaps; least squares by Cholesky, Cholesky, Cholesky; with extrapolation, balancing/,
    );
    expect(planOf(x, { loss: 'kl' })).toMatch(/^random start; dense data; divergence by Newton steps, Newton/);
    expect(planOf(x, { loss: 'kl', constraints: [{ simplex: 'rows' }, { l1: 1 }, { bounds: [0, 1] }] })).toMatch(
      /by multiplicative steps, Newton steps, Newton steps;/,
    );
  });

  it('gives the start that was used, where the one asked for was not possible', () => {
    expect(planOf(randomCp({ shape: [9, 8], rank: 3 }).tensor, { init: 'gevd' })).toMatch(/^svd start/);
  });

  it('says where a named solver leaves a mode to another update', () => {
    expect(planOf(x, { solver: 'mu', constraints: [{ ...nonnegative, l1: 0.1 }, nonnegative, nonnegative] })).toBe(
      'random start; dense data; least squares by iMU, HALS, HALS',
    );
  });

  it('describes a Tucker fit', () => {
    const planFor = (data, constraints) => tuckerSync(data, { ranks: [2, 2, 2], constraints, backend }).fit.plan;
    expect(planFor(x)).toBe('svd start; dense data; HOOI; with principal axes');
    expect(planFor(gapped)).toMatch(/^svd start; listed data; block descent by Cholesky.*principal axes$/);
    expect(planFor(x, nonnegative)).toMatch(/^anchor start; dense data; block descent by block pivoting/);
  });
});
