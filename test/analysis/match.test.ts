import { describe, expect, it } from 'vitest';
import { CpModel, factorMatchScore } from '../../dist/index.js';
import { columnsOf, norm, normalRows, thrownBy, total } from '../support/naive.js';

const randomFactors = (shape, rank, seed) => shape.map((rows, mode) => normalRows(rows, rank, seed * 10 + mode));
const cosine = (a, b) => total(a.map((value, i) => value * b[i])) / norm(a) / norm(b);

/** Tries every pairing. */
function bruteForce(a, b) {
  const [left, right] = [a.map(columnsOf), b.map(columnsOf)];
  const pair = (r, s) => left.reduce((all, columns, mode) => all * Math.abs(cosine(columns[r], right[mode][s])), 1);
  const best = (r, free) => {
    if (r === left[0].length) return 0;
    const without = (s) => free.filter((other) => other !== s);
    return Math.max(...free.map((s) => pair(r, s) + best(r + 1, without(s))));
  };
  return best(0, [...right[0].keys()]) / left[0].length;
}

describe('factorMatchScore', () => {
  it('is the best of all pairings, for equal and unequal ranks, either way round', () => {
    for (let seed = 0; seed < 60; seed++) {
      const shape = [3, 4, 2, 3].slice(0, 2 + (seed % 3));
      const rank = 1 + (seed % 5);
      const [a, b] = [randomFactors(shape, rank, seed), randomFactors(shape, rank + (seed % 2), seed + 100)];
      expect(factorMatchScore({ factors: a }, { factors: b })).toBeCloseTo(bruteForce(a, b), 12);
      expect(factorMatchScore({ factors: b }, { factors: a })).toBeCloseTo(bruteForce(a, b), 12);
    }
  });

  it('ignores order, scale and sign', () => {
    const factors = randomFactors([30, 20, 10], 60, 1);
    const scales = [1e200, -1e-200, 3];
    const changed = factors.map((rows, mode) =>
      rows.map((row) => row.map((value, r) => value * scales[(r + mode) % 3]).reverse()),
    );
    expect(factorMatchScore(new CpModel({ factors }), new CpModel({ factors: changed }))).toBeCloseTo(1, 12);
  });

  it('matches a dead component only with another', () => {
    const factors = randomFactors([5, 4], 2, 2);
    expect(factorMatchScore({ factors, weights: [1, 0] }, { factors })).toBeCloseTo(0.5, 12);
    expect(factorMatchScore({ factors, weights: [1, 0] }, { factors, weights: [2, 0] })).toBeCloseTo(1, 12);
  });

  it('refuses other shapes, and what is no CP model', () => {
    const model = { factors: randomFactors([5, 4], 2, 2) };
    const other = { factors: randomFactors([5, 3], 2, 2) };
    expect(thrownBy(() => factorMatchScore(model, other)).message).toMatch(/5×4, received \[5, 3\]/);
    expect(thrownBy(() => factorMatchScore(model, 3)).message).toMatch(/b: expected a CP model/);
  });
});
