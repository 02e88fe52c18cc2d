import { chmodSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readTensor, sparseTensor, tensor, writeTensor } from '../../dist/index.js';
import { checkWritable } from '../../dist/io/write.js';
import { denseExample, LABELS, sparseExample } from './examples.js';
import { entries, expectRefusal, scratch } from './helpers.js';

const path = scratch();
const RUNS = { seed: 7, numRuns: 40 };

const number = fc.oneof(fc.double({ noDefaultInfinity: true }), fc.integer({ min: -3, max: 3 }), fc.constant(1.234));
const shapes = (minLength, maxLength) => fc.array(fc.integer({ min: 1, max: 4 }), { minLength, maxLength });
const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const denseTensors = (minOrder, maxOrder) =>
  shapes(minOrder, maxOrder)
    .chain((shape) =>
      fc.record({
        shape: fc.constant(shape),
        data: listOf(
          number,
          shape.reduce((a, b) => a * b),
        ),
      }),
    )
    .map((input) => tensor(input));
const sparseTensors = shapes(1, 5).chain((shape) => {
  const index = fc.tuple(...shape.map((length) => fc.nat(length - 1)));
  const listed = fc.uniqueArray(fc.tuple(index, number), { selector: ([at]) => at.join() });
  return fc.tuple(listed, fc.constantFrom('zero', 'missing')).map(([rows, unlisted]) => {
    const indices = shape.map((_, mode) => rows.map(([at]) => at[mode]));
    return sparseTensor({ shape, indices, values: rows.map(([, value]) => value), unlisted });
  });
});

async function roundTrip(name, x) {
  await writeTensor(path(name), x);
  return readTensor(path(name));
}

const holds = (inputs, check) => fc.assert(fc.asyncProperty(inputs, check), RUNS);

describe('round trips', () => {
  test.each([
    ['x.npy', 1, 5],
    ['x.mat', 2, 5],
    ['x.csv', 2, 2],
    ['x.tsv', 2, 2],
  ])('a dense tensor in %s', (name, minOrder, maxOrder) =>
    holds(denseTensors(minOrder, maxOrder), async (x) => {
      expect(await roundTrip(name, x)).toEqual(x);
    }),
  );

  test.each(['x.tns', 'x.tns.gz', 'x.mat'])('a sparse tensor in %s', (name) =>
    holds(sparseTensors, async (x) => {
      expect(await roundTrip(name, x)).toEqual(x);
    }),
  );

  test('a sparse tensor in .npy, and a dense one in .tns or a long table, keep their entries', async () => {
    const sameEntries = (name) => async (x) => {
      const [found, expected] = [await roundTrip(name, x), x].map((y) =>
        entries(y)
          .flat(9)
          .map((value) => value + 0),
      );
      expect(found).toEqual(expected);
    };
    await holds(sparseTensors, sameEntries('x.npy'));
    await holds(denseTensors(1, 4), sameEntries('x.tns'));
    await holds(denseTensors(3, 4), sameEntries('x.csv'));
  });

  test.each(['x.csv', 'x.tsv', 'x.mat'])("a matrix's labels in %s", (name) => {
    const word = fc.string({ unit: fc.constantFrom(...'a1 ,;|"\'=-@#\t\né\\🙂'), maxLength: 4 });
    const label = fc.tuple(word, word).map((ends) => ends.join('x'));
    const values = (length) => fc.oneof(listOf(label, length), listOf(fc.integer(), length));
    const labels = fc.tuple(values(3), values(2)).map((lists) => lists.map((list) => ({ name: 'n', values: list })));
    return holds(labels, async (given) => {
      const x = tensor({ shape: [3, 2], data: [1, 2, 3, 4, 5, 6] }, { labels: given });
      expect(await roundTrip(name, x)).toEqual(x);
    });
  });

  test.each(['x.npy', 'x.mat'])('a tensor of many pieces in %s', async (name) => {
    const x = tensor({ shape: [37, 1, 101, 53], data: Float64Array.from({ length: 37 * 101 * 53 }, (_, i) => i) });
    expect((await roundTrip(name, x)).data.findIndex((value, i) => value !== i)).toBe(-1);
  });

  test('a compressed long table', async () => {
    const x = await roundTrip('x.csv.gz', denseExample());
    expect([x.labels[0], x.at(1, 0, 3)]).toEqual([LABELS[0], 23.5]);
  });
});

test('a label that looks like a formula stays text', async () => {
  await writeTensor(path('f.csv'), tensor([[-1], [2]], { labels: [['=A1', '@x'], ['+y']] }));
  expect(readFileSync(path('f.csv'), 'utf8')).toBe("\\,'+y\n'=A1,-1\n'@x,2\n");
});

describe('a write is atomic', () => {
  test('one that fails or is aborted leaves the old file, and nothing else', async () => {
    mkdirSync(path('atomic'));
    const file = path('atomic/x.npy', 'old');
    await expectRefusal(writeTensor(file, sparseExample([1e5, 1e5, 1e5])), 'LIMIT_EXCEEDED', /above the limit/);
    const signal = AbortSignal.timeout(5);
    await expectRefusal(writeTensor(file, sparseExample([500, 500, 500]), { signal }), 'ABORTED', /aborted/);
    expect([readFileSync(file, 'utf8'), readdirSync(path('atomic'))]).toEqual(['old', ['x.npy']]);
  });

  test('a link stays a link, and a private file private', async () => {
    chmodSync(path('real.npy', 'old'), 0o600);
    symlinkSync(path('real.npy'), path('link.npy'));
    await writeTensor(path('link.npy'), [1, 2]);
    expect(lstatSync(path('link.npy')).isSymbolicLink()).toBe(true);
    expect(statSync(path('real.npy')).mode & 0o777).toBe(0o600);
    expect((await readTensor(path('real.npy'))).toArray()).toEqual([1, 2]);
  });
});

test('bad targets are refused, also ahead of time', async () => {
  mkdirSync(path('folder.npy'));
  await expectRefusal(writeTensor(path('x.xyz'), [1]), 'INVALID_OPTION', /\.npy, \.mat/);
  await expectRefusal(writeTensor(path('x.npy.gz'), [1]), 'INVALID_OPTION', /only around a text/);
  await expectRefusal(writeTensor(path('x.mat'), [1], { variable: '1 x' }), 'INVALID_OPTION', /a letter/);
  await expectRefusal(writeTensor(path('absent/x.npy'), [1]), 'FILE_ACCESS', /does not exist/);
  expect(() => checkWritable(path('absent/x.npz'), 'model')).toThrow(/does not exist/);
  expect(() => checkWritable(path('x.tns'), 'model')).toThrow(/\.json, \.npz/);
  expect(() => checkWritable(path('folder.npy'), 'tensor')).toThrow(/not a plain file/);
  checkWritable(path('folder.npy/report.html'), 'file');
  expect(readdirSync(path('folder.npy'))).toEqual([]);
});
