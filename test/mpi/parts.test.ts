import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { readTensor, writeTensor } from '../../dist/index.js';
import { workspace } from '../cli/run.js';
import { hasMpi, launch, script } from './launch.js';
import { dense, slabOf, sparse } from './ranks/cases.js';

const folder = workspace();
const RANKS = 4;

function npy(descr, fortran, shape, entries) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran}, 'shape': (${shape}), }`.padEnd(117);
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1'), Buffer.from(entries.buffer)]);
}

const counting = (Type, length) => Type.from({ length }, (_, i) => i);
// Unsorted, with repeats, and crowded at the low indices of the longest mode.
const lines = Array.from(
  { length: 3000 },
  (_, e) => `${1 + (e % 7)} ${1 + Math.floor(((e * 37) % 1000) ** 2 / 2000)} ${1 + (e % 3)} ${e / 8}`,
);
const text = (list, end = '\n') => list.join(end) + end;

const GOOD = {
  'skewed.tns': [text(lines)],
  'crlf.tns': [`\ufeff${text(['i j k value', '# note', ...lines], '\r\n')}`],
  'cr.tns': [text(lines, '\r').trimEnd()],
  'zero-at-the-end.tns': [text([...lines, '0 1 1 5'])],
  'stated.tns': [text(lines), { shape: [9, 600, 4], indexBase: 1 }],
  'long-title.tns': [text([...lines.map(() => 'a title'), '1 2 3 4'])],
  'one-line.tns': ['2 3 1 1.5'],
  'huge.tns': [text([...lines, '1 2000000000 1 1'])],
  'fortran.npy': [npy('<f4', 'True', [5, 11, 3], counting(Float32Array, 165))],
  'last-mode.npy': [npy('<i2', 'False', [3, 4, 9], counting(Int16Array, 108))],
  'short.npy': [npy('<f8', 'False', [3, 2], counting(Float64Array, 6))],
};

const BAD = {
  'word.tns': [text(lines.with(2900, '1 2 x 4'))],
  'titles.tns': [text([...lines.slice(0, 10), ...lines.map(() => 'a title')], '\r\n')],
  'order.tns': [text([...lines.slice(0, 10), ...lines.map((line) => `1 ${line}`)])],
  'outside.tns': [text([...lines, '8 1 1 1']), { shape: [7, 600, 3] }],
  'zero.tns': [text([...lines, '0 1 1 1']), { indexBase: 1 }],
  'cut-off.tns': [text(['# multiway shape=7x600x3 entries=3001 unlisted=zero', ...lines])],
  'comments.tns': ['# nothing\n'],
  'cut-off.npy': [npy('<f8', 'False', [30, 2], counting(Float64Array, 59))],
};

const REFUSED = {
  'packed.tns.gz': [gzipSync(text(lines))],
  'toolbox.tns': ['sptensor\n2\n2 2\n1\n1 1 1\n'],
  'table.csv': ['1,2\n3,4\n'],
};

const WRITTEN = { 'large.npy': dense([40, 100, 40]), 'noted.tns': sparse([40, 100, 40], 0.5, 'missing') };

describe.skipIf(!hasMpi)('the parts of four ranks', () => {
  let results = [];
  const partsOf = (name) => results.map((each) => each[name]);

  beforeAll(async () => {
    const jobs = { dealt: [], absent: ['absent.tns'], repeats: ['repeats.tns', { unlisted: 'missing' }] };
    writeFileSync(folder.path('repeats.tns'), text(['1 1 1', '1 9 1', '2 5 1', '1 9 2']));
    for (const [name, [content, options]] of Object.entries({ ...GOOD, ...BAD, ...REFUSED })) {
      writeFileSync(folder.path(name), content);
      jobs[name] = [folder.path(name), options ?? {}];
    }
    for (const [name, x] of Object.entries(WRITTEN)) {
      await writeTensor(folder.path(name), x);
      jobs[name] = [name];
    }
    writeFileSync(folder.path('jobs.json'), JSON.stringify(jobs));
    const { code, stderr } = await launch(folder, RANKS, [script('read-parts'), 'jobs.json']).ended;
    expect(code, stderr).toBe(0);
    results = [0, 1, 2, 3].map((rank) => JSON.parse(readFileSync(folder.path(`parts${rank}.json`), 'utf8')));
  });

  function expectSlabsOf(x, parts) {
    let from = 0;
    for (const { mode, shape, slab, message } of parts) {
      expect(shape, message).toEqual(x.shape);
      expect(shape[mode]).toBe(Math.max(...shape));
      const to = from + (slab?.shape[mode] ?? 0);
      const plain = (_, value) => (ArrayBuffer.isView(value) ? Array.from(value) : value);
      expect(JSON.stringify(slab) === JSON.stringify(slabOf(x, mode, from, to), plain)).toBe(true);
      from = to;
    }
    expect(from).toBe(Math.max(...x.shape));
  }

  test.each([...Object.keys(GOOD), ...Object.keys(WRITTEN)])('make up what one process reads: %s', async (name) =>
    expectSlabsOf(await readTensor(folder.path(name), GOOD[name]?.[1]), partsOf(name)),
  );

  test('make up the entries that the ranks supply', () =>
    expectSlabsOf(sparse([9, 40, 8], 0.5, 'missing'), partsOf('dealt')));

  test('are balanced by entries, not by slices', () => {
    const lengths = partsOf('skewed.tns').map(({ slab }) => slab.shape[1]);
    const ends = lengths.map((_, rank) => lengths.slice(0, rank + 1).reduce((a, b) => a + b));
    const owners = lines.map((line) => ends.findIndex((end) => Number(line.split(' ')[1]) <= end));
    const counts = ends.map((_, rank) => owners.filter((owner) => owner === rank).length);
    expect(Math.max(...counts) / Math.min(...counts)).toBeLessThan(1.2);
    expect(Math.max(...lengths) / Math.min(...lengths)).toBeGreaterThan(3);
  });

  test('come from a share of the file', () => {
    // One chunk is read for the header. Text is gone through twice, the first time to number its lines.
    for (const [name, passes] of [
      ['large.npy', 1],
      ['noted.tns', 2],
    ]) {
      const share = statSync(folder.path(name)).size / RANKS;
      for (const { bytes } of partsOf(name)) {
        expect(bytes).toBeGreaterThan(0.99 * share);
        expect(bytes).toBeLessThan(passes * share + 2 ** 18 + 2000);
      }
    }
  });

  test.each(Object.keys(BAD))('fail on every rank with the message of one process: %s', async (name) => {
    const { code, message } = await readTensor(folder.path(name), BAD[name][1]).catch((error) => error);
    for (const part of partsOf(name))
      expect([part.code, part.message.replace(/ \(on MPI rank \d\)$/, '')]).toEqual([code, message]);
  });

  test.each([
    ...Object.keys(REFUSED).map((name) => [name, /must be a \.npy file, or FROSTT text/]),
    ['absent', /^absent\.tns: no such file/],
    ['repeats', /repeats \(1, 9\)/],
  ])('are refused on every rank: %s', (name, message) => {
    for (const part of partsOf(name)) expect(part.message).toMatch(message);
  });
});
