import { describe, expect, it } from 'vitest';
import {
  type Constraints,
  CpModel,
  nmfSync,
  sparseTensor,
  TuckerModel,
  tensor,
  transform,
  transformSync,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { codesOf, gap, generator, list } from './samples.js';

const TOPICS = [
  [0.5, 0],
  [0.3, 0.1],
  [0.2, 0.3],
  [0, 0.6],
];

describe.each(BACKENDS)('the report of transform on %s', (backend) => {
  it('leaves the result a plain tensor, and says nothing of unused components or unobserved columns', async () => {
    const model = new CpModel({ factors: [[[1, 1]], TOPICS], constraints: { nonnegative: true } });
    const rows = await transform(model, [[1, Number.NaN, 0.4, 0]], { backend });
    expect([rows.fit.stopReason, codesOf(rows)]).toEqual(['converged', []]);
    expect(rows).toEqual(tensor(rows.toArray()));
    expect(codesOf(transformSync(model, [list(4, () => Number.NaN), [1, 1, 1, 1]], { backend }))).toEqual([
      'UNOBSERVED_SLICES',
    ]);
  });

  it.each([1, 0.5, 0, 1.5])('ignores a word that the model lacks, at β = %d', async (beta) => {
    const labels = [null, { name: 'word', values: ['a', 'b', 'c', 'd', 'zebra'] }];
    const parts = { loss: { type: 'beta', beta }, constraints: { nonnegative: true } } as const;
    const model = new CpModel({ ...parts, factors: [[[1, 1]], [...TOPICS, [0, 0]]], labels });
    const counts = [1.5, 1, 0.9, 0.6, 4];
    const listed = { shape: [1, 5], indices: [list(5, () => 0), list(5, (j) => j)], values: counts };
    const forms = [tensor([counts]), sparseTensor({ ...listed, unlisted: 'missing' })];
    for (const x of beta === 1 ? [...forms, sparseTensor(listed)] : forms) {
      const rows = await transform(model, x, { backend });
      expect(gap(rows.data, [3, 1])).toBeLessThan(1e-5);
      expect([rows.fit.stopReason, codesOf(rows)]).toEqual(['converged', ['UNREACHABLE_ENTRIES']]);
      expect(rows.fit.warnings[0].message).toMatch(/zebra.*word/);
      expect(rows.fit.iterations).toBeLessThan(60);
      expect(x.at(0, 4)).toBe(4);
    }
  });

  it('ignores a word that training never saw', () => {
    const model = nmfSync(
      [
        [1, 2, 0],
        [3, 1, 0],
        [2, 2, 0],
      ],
      { rank: 2, loss: 'kl', backend },
    );
    expect(codesOf(transformSync(model, [[1, 2, 5]], { backend }))).toEqual(['UNREACHABLE_ENTRIES']);
  });

  it('ignores an entry that no component reaches, though no row is zero', () => {
    const unit = [
      [1, 0],
      [0, 1],
    ];
    const model = new CpModel({ factors: [unit, [[1, 1]], unit], loss: 'kl', constraints: { nonnegative: true } });
    const rows = transformSync(
      model,
      [
        [
          [2, 7],
          [5, 0],
        ],
        [
          [0, 3],
          [1, 4],
        ],
      ],
      { mode: 1, backend },
    );
    expect(gap(rows.data, [2, 3, 5, 4])).toBeLessThan(1e-6);
    expect(rows.fit.warnings[0].message).toMatch(/^2 entries/);
  });
});

describe.each(BACKENDS)('keys that tie rows together, on %s', (backend) => {
  const next = generator(1);
  const x = list(4, () => list(4, () => 5 * next()));
  const named = (prefix: string, rows = x) => tensor(rows, { labels: [rows.map((_, i) => prefix + i), null] });
  const parts = { factors: [list(4, () => [0.25, 0.25]), TOPICS], labels: named('old').labels };
  const modelsUnder = (own: Constraints) => [
    new CpModel({ ...parts, constraints: [own, null] }),
    new TuckerModel({
      ...parts,
      core: [
        [1, 0],
        [0, 1],
      ],
      constraints: [own, null],
    }),
  ];
  const ofSet: Constraints[] = [{ simplex: 'columns' }, { maxNorm: 1 }, { maxNonzeros: { perColumn: 2 } }];
  const ofCore = ofSet.map(
    (coreConstraints) =>
      new TuckerModel({ core: parts.factors[0], factors: [null, TOPICS], labels: parts.labels, coreConstraints }),
  );
  const models = [...[...ofSet, { fixedColumns: { 0: [1, 2, 3, 4] } }].flatMap(modelsUnder), ...ofCore];

  it.each([...models.keys()])('apply to as many slices, with a warning, unless those are new: model %d', (i) => {
    const fewer = transformSync(models[i], x.slice(0, 3), { backend });
    const tied = transformSync(models[i], x, { backend });
    expect(gap(tied.data, fewer.data)).toBeGreaterThan(0.1);
    expect(tied.fit.warnings).toEqual([{ code: 'ROWS_TIED', message: expect.stringContaining('columnConstraints') }]);
    const untied = transformSync(models[i], x, { backend, columnConstraints: false });
    for (const rows of [fewer, untied, transformSync(models[i], named('new'), { backend })]) {
      expect(gap(rows.data, fewer.data)).toBeLessThan(1e-9);
      expect(codesOf(rows)).toEqual([]);
    }
    const asked = transformSync(models[i], named('new'), { backend, columnConstraints: true });
    expect([asked.data, codesOf(asked)]).toEqual([tied.data, []]);
    expect(() => transformSync(models[i], x.slice(1), { columnConstraints: true })).toThrow(/columnConstraints/);
  });

  it.each([{ smooth: 5 }, { monotone: 'increasing' }, { totalVariation: 1 }, { groupL1: 1 }] as const)(
    '%j can be turned off',
    (own) => {
      const free = transformSync(modelsUnder({})[0], x, { backend });
      for (const model of modelsUnder(own)) {
        expect(codesOf(transformSync(model, x.slice(1), { backend }))).toEqual(['ROWS_TIED']);
        expect(gap(transformSync(model, x, { backend, columnConstraints: false }).data, free.data)).toBeLessThan(1e-9);
      }
    },
  );

  it('a known column follows the labels', () => {
    const reversed = tensor(x, { labels: [['old3', 'old2', 'old1', 'old0'], null] });
    const rows = transformSync(modelsUnder({ fixedColumns: { 0: [1, 2, 3, 4] } })[0], reversed, { backend });
    expect(list(4, (i) => rows.at(i, 0))).toEqual([4, 3, 2, 1]);
  });
});
