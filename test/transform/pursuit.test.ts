import { describe, expect, it } from 'vitest';
import { type Constraints, CpModel, cpSync, transformSync } from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { dot, gap, generator, list } from './samples.js';

const modelOf = (atoms: number[][], own: Constraints, loss?: 'absolute') =>
  new CpModel({ factors: [[atoms[0].map(() => 0)], atoms], constraints: [own, null], loss });

function objective(atoms: number[][], x: number[], a: number[], { l0 = 0, l1 = 0, ridge = 0 }: Constraints): number {
  const misfit = x.reduce((total, value, j) => total + ((value - dot(atoms[j], a)) ** 2 / 2 || 0), 0);
  return a.reduce((total, v) => total + l1 * Math.abs(v) + (ridge * v * v) / 2 + (v ? l0 : 0), misfit);
}

/** The least objective over all supports, each by coordinate descent. On a simplex, entries move in pairs. */
function bruteForce(atoms: number[][], x: number[], own: Constraints): number {
  const { l1 = 0, ridge = 0, simplex, maxNonzeros, bounds = [-Infinity, Infinity] } = own;
  const [lower, upper] = [own.nonnegative || simplex ? 0 : bounds[0], bounds[1]];
  const seen = [...x.keys()].filter((j) => !Number.isNaN(x[j]));
  const columns = list(atoms[0].length, (r) => seen.map((j) => atoms[j][r]));
  const gram = columns.map((p, r) => columns.map((q, s) => dot(p, q) + (r === s ? ridge : 0)));
  const observed = seen.map((j) => x[j]);
  const target = columns.map((column) => dot(column, observed));
  const known = list(columns.length, (r) => (own.fixedColumns?.[r] as number | undefined) ?? 0);
  const most = maxNonzeros && 'perRow' in maxNonzeros ? maxNonzeros.perRow : Infinity;
  const values = list(2 ** columns.length, (bits) => {
    const support = [...columns.keys()].filter((r) => (bits >> r) & 1);
    const left = 1 - known.reduce((total, v) => total + v);
    if (support.some((r) => known[r]) || support.length + known.filter(Boolean).length > most) return Infinity;
    if (simplex && !(left <= support.length * upper)) return Infinity;
    const a = known.map((v, r) => (simplex && support.includes(r) ? left / support.length : v));
    const pull = (r: number) => gram[r].reduce((rest, g, s) => rest - g * a[s], target[r]);
    for (let sweep = 0; sweep < 60; sweep++) {
      for (const [i, r] of support.entries()) {
        const free = pull(r) + gram[r][r] * a[r];
        const shrunk = (Math.sign(free) * Math.max(Math.abs(free) - l1, 0)) / gram[r][r];
        if (!simplex) a[r] = Math.min(upper, Math.max(lower, shrunk));
        for (const s of simplex ? support.slice(0, i) : []) {
          const wanted = (pull(r) - pull(s)) / (gram[r][r] + gram[s][s] - 2 * gram[r][s]);
          const step = Math.min(upper - a[r], a[s], Math.max(-a[r], a[s] - upper, wanted));
          [a[r], a[s]] = [a[r] + step, a[s] - step];
        }
      }
    }
    return objective(atoms, x, a, own);
  });
  return Math.min(...values);
}

const three = { maxNonzeros: { perRow: 3 } };
const STACKS: Constraints[] = [
  three,
  { ...three, nonnegative: true },
  { ...three, bounds: [-0.1, 0.4], ridge: 0.1 },
  { ...three, l1: 0.1 },
  { ...three, l1: 0.1, nonnegative: true, l0: 0.02 },
  { ...three, simplex: 'rows' },
  { ...three, simplex: 'rows', bounds: [0, 0.4] },
  { ...three, simplex: 'rows', fixedColumns: { 1: 0.25 } },
  { ...three, fixedColumns: { 0: 1 } },
  { maxNonzeros: { perRow: 1 }, simplex: 'rows' },
  { l0: 0.03, ridge: 0.2 },
];

describe.each(BACKENDS)('hard sparsity per row on %s', (backend) => {
  const bumps = list(8, (j) => list(6, (r) => Math.exp(-((j - 1.4 * r) ** 2) / 4)));

  it.each([undefined, 'absolute'] as const)('tells overlapping atoms apart, under the loss %s', (loss) => {
    const unit = list(6, (r) => list(6, (s) => Number(r === s)));
    for (const [perRow, codes] of [
      [1, unit],
      [2, [[1, 0, 0, 2, 0, 0]]],
    ] as [number, number[][]][]) {
      const x = codes.map((code) => bumps.map((row) => dot(row, code)));
      const found = transformSync(modelOf(bumps, { maxNonzeros: { perRow } }, loss), x, { backend });
      expect(gap(found.data, codes.flat())).toBeLessThan(loss ? 1e-6 : 1e-10);
    }
  });

  it.each(STACKS)('finds the best support under %j', (own) => {
    const next = generator(1);
    const atoms = list(9, () => list(6, () => next() - 0.3));
    for (const missing of [0, 0.2]) {
      const x = list(5, () => list(9, () => (next() < missing ? Number.NaN : 2 * next() - 0.6)));
      const found = transformSync(modelOf(atoms, own), x, { backend });
      expect(found.fit.plan).toContain('pursuit');
      for (const [i, row] of (found.toArray() as number[][]).entries())
        expect(objective(atoms, x[i], row, own)).toBeCloseTo(bruteForce(atoms, x[i], own), 6);
    }
  });

  it.each([{}, { nonnegative: true }, { simplex: 'rows' }] as const)('recovers codes among many, under %j', (own) => {
    const next = generator(2);
    const atoms = list(40, () => list(60, () => next() - 0.3));
    const codes = list(40, (i) => list(60, (r) => ((r + i) % 12 ? 0 : 0.1 + 0.05 * Math.floor(r / 12))));
    const x = codes.map((code) => atoms.map((row) => dot(row, code)));
    const model = modelOf(atoms, { ...own, maxNonzeros: { perRow: 5 } });
    const found = transformSync(model, x, { backend, threads: 1 });
    expect(gap(found.data, codes.flat())).toBeLessThan(1e-9);
    expect(transformSync(model, x, { backend, threads: 3 }).data).toEqual(found.data);
  });

  it('stays in range where a row has fewer observations than nonzeros', () => {
    const next = generator(4);
    const atoms = list(30, (j) => list(12, (r) => Math.exp(-((j - 2.5 * r) ** 2) / 8)));
    const x = list(100, (i) => atoms.map((row) => (next() < 0.93 ? Number.NaN : row[i % 12] + row[i % 5])));
    const { fit } = transformSync(modelOf(atoms, { maxNonzeros: { perRow: 4 } }), x, { backend });
    expect(fit.relativeError).toBeLessThan(1e-6);
  });

  it('learns a planted dictionary', () => {
    const next = generator(3);
    const atoms = list(12, () => list(5, () => next() ** 3));
    const codes = list(100, (i) => list(5, (r) => (r === i % 5 || r === (i >> 2) % 5 ? 0.3 + next() : 0)));
    const x = codes.map((code) => atoms.map((row) => dot(row, code)));
    const constraints = [{ nonnegative: true, maxNonzeros: { perRow: 2 } }, { nonnegative: true }];
    expect(cpSync(x, { rank: 5, constraints, backend }).fit.relativeError).toBeLessThan(1e-5);
  });
});
