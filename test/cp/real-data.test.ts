import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cp, readTensor } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { columnsOf, norm, total } from '../support/naive.js';

const folder = process.env.MULTIWAY_DATA;
const read = (name, variable) => readTensor(join(folder, 'data', name), { variable });
const constraints = { nonnegative: true };

function correlation(a, b) {
  const [u, v] = [a, b].map((values) => values.map((value) => value - total(values) / values.length));
  return total(u.map((value, i) => value * v[i])) / (norm(u) * norm(v));
}

describe.skipIf(!folder).each(BACKENDS)('on %s', (backend) => {
  it.each(['auto', 'fbs', 'admm'])('%s resolves the three amino acids', async (solver) => {
    const [x, wavelengths, truth] = await Promise.all(
      ['X', 'EmAx', 'y'].map((variable) => read('claus.mat', variable)),
    );
    const { fit, factors } = await cp(x, { rank: 3, constraints, solver, backend });
    expect(fit.relativeError).toBeCloseTo(0.025141, 6);
    const peaks = columnsOf(factors[1].toArray()).map(
      (spectrum) => wavelengths.data[spectrum.indexOf(Math.max(...spectrum))],
    );
    expect(peaks.sort()).toEqual([286, 305, 358]);
    for (const known of columnsOf(truth.toArray())) {
      expect(Math.max(...columnsOf(factors[0].toArray()).map((scores) => correlation(scores, known)))).toBeGreaterThan(
        0.998,
      );
    }
  });

  it.each([0, 1, 2, 3])('fits the sugar spectra around their missing entries, with seed %i', async (seed) => {
    const { fit } = await cp(await read('sugar.mat', 'X'), { rank: 4, constraints, seed, backend });
    expect(fit.relativeError).toBeLessThanOrEqual(0.0352);
  });
});
