import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readModel, readTensor } from '../../dist/index.js';
import { entries, expectRefusal, readText, scratch } from './helpers.js';

const path = scratch();
const tns = (text, options = {}) => readText(text, { format: 'tns', ...options });
const flat = async (promise) => entries(await promise).flat(9);

describe('FROSTT', () => {
  const CLEAN = '2 1 3 0.5\n1 2 1 -4\n';

  test.each([
    ['a clean file', CLEAN],
    ['no last line end', CLEAN.trim()],
    ['CR LF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['a comment in a code page', Buffer.from(`# café\n${CLEAN}`, 'latin1')],
    ['a title, tabs and empty lines', 'i j k value\n\n 2\t1\t3\t.5 # note\n\n1  2  1  -4.0e0 \n\n'],
    ['indices as floats', '2.0e+00 1.0e+00 3.0e+00 5.0D-01\n1 2 1 -4\n'],
    ['decimal commas', CLEAN.replace('.', ',')],
    ['repeats', '2 1 3 0.25\n1 2 1 -4\n2 1 3 0.25\n'],
    ['base 0', '1 0 2 0.5\n0 1 0 -4\n'],
    ['gzip', gzipSync(CLEAN)],
  ])('%s', async (_, content) => {
    const x = await readTensor(path('x.tns', content));
    expect([x.shape, [...x.values], x.at(1, 0, 2), x.at(0, 1, 0)]).toEqual([[2, 2, 3], [-4, 0.5], 0.5, -4]);
  });

  test('a 0 in one mode sets the base of all, or with base 1 is an error on its line', async () => {
    const text = '# note\n1 1 3 2\n2 1 0 4\n';
    const x = await tns(text);
    expect([x.shape, x.at(1, 1, 3), x.at(2, 1, 0)]).toEqual([[3, 2, 4], 2, 4]);
    await expectRefusal(tns(text, { indexBase: 1 }), 'INVALID_FILE', /line 3: found an index of 0/);
    expect((await tns(CLEAN, { indexBase: 0 })).shape).toEqual([3, 3, 4]);
  });

  test('shape and unlisted', async () => {
    const x = await tns(CLEAN, { shape: [5, 5, 5], unlisted: 'missing' });
    expect([x.shape, x.at(4, 4, 4)]).toEqual([[5, 5, 5], Number.NaN]);
    await expectRefusal(tns(CLEAN, { shape: [2, 2, 2] }), 'INVALID_FILE', /line 1: .* 1 to 2 in mode 2, found 3/);
    await expectRefusal(tns(CLEAN, { shape: [2, 2] }), 'INVALID_SHAPE', /3 lengths/);
    await expectRefusal(tns(CLEAN + CLEAN, { unlisted: 'missing' }), 'INVALID_FILE', /repeats \(1, 2, 1\)/);
  });

  test.each([
    ['1 1 4', /line 3: expected 3 indices and a value, found 3/],
    ['1 1.5 1 4', /line 3: expected a whole index/],
    ['1 -1 1 4', /line 3: expected a whole index/],
    ['1 4294967297 1 4', /line 3: expected a whole index/],
    ['1 1 1 4x', /line 3: expected a number, found "4x"/],
    ['1 1 1 0x10', /line 3: expected a number/],
    ['1 1 1 1,234', /line 3: "1,234" may hold decimals or thousands/],
    ['total 5', /line 3: expected indices and a value/],
  ])('the line "%s" is an error', (line, message) => expectRefusal(tns(CLEAN + line), 'INVALID_FILE', message));

  test('lines are counted across pieces, whatever ends them', async () => {
    for (const end of ['\r\n', '\r']) {
      for (const pad of ['', ' ', '  ', '   ', '    ', '     ', '      ']) {
        await expectRefusal(tns(`${pad}${`1 1 1${end}`.repeat(90_000)}1 x 1`), 'INVALID_FILE', /line 90001:/);
      }
    }
  });

  test('every spelling of a number is rounded as JavaScript rounds it', async () => {
    const digits = fc.stringMatching(/^[0-9]{1,12}$/);
    const word = fc
      .tuple(fc.constantFrom('', '-', '+'), digits, digits, fc.integer({ min: -40, max: 40 }))
      .chain(([sign, whole, part, power]) =>
        fc.constantFrom(sign + whole, `${sign}${whole}.${part}`, `${sign}${whole}.${part}E${power}`),
      );
    const words = fc.sample(word, { seed: 1, numRuns: 20_000 });
    const x = await tns(words.map((text, i) => `${i} ${text}`).join('\n'));
    expect([...x.values]).toEqual(words.map(Number));
  });

  test('many entries in any order are sorted, and their repeats summed', async () => {
    const index = fc.tuple(fc.nat(70_000), fc.nat(2));
    const indices = fc.sample(index, { seed: 2, numRuns: 150_000 });
    const sums = new Float64Array(70_001 * 3);
    for (const [e, [i, j]] of indices.entries()) sums[3 * i + j] += e + 1;
    const x = await tns(indices.map(([i, j], e) => `${i} ${j} ${e + 1}`).join('\n'));
    const found = Array.from(x.values, (value, e) => `${3 * x.indices[0][e] + x.indices[1][e]}:${value}`);
    expect(found.join()).toBe([...sums].flatMap((sum, at) => (sum ? `${at}:${sum}` : [])).join());
  });

  test('without a name, lines that could be a matrix need a format', () =>
    expectRefusal(readText(CLEAN), 'INVALID_OPTION', /set format to 'tns' or 'csv'/));
});

describe('Tensor Toolbox text', () => {
  const KTENSOR = 'ktensor\n2\n2 1\n2\n8 2\nmatrix\n2\n2 2\n1 2\n3 4\nmatrix\n2\n1 2\n1 10\n';

  test('a tensor is column-major and a matrix row-major', async () => {
    expect(await flat(readText('tensor\n2\n2 3\n1\n2\n3\n4\n5\n6\n'))).toEqual([1, 3, 5, 2, 4, 6]);
    expect(await flat(readText('matrix\n2\n2 3\n1\n2\n3\n4\n5\n6\n'))).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('an sptensor keeps its shape, in either base', async () => {
    expect(await flat(readText('sptensor\n2\n2 3\n1\n2 1 7\n'))).toEqual([0, 0, 0, 7, 0, 0]);
    expect(await flat(readText('sptensor\n2\n2 3\n1\n1 0 7\n'))).toEqual([0, 0, 0, 7, 0, 0]);
  });

  test('a ktensor', async () => {
    expect(await flat(readModel(Buffer.from(KTENSOR)))).toEqual([48, 104]);
  });

  test.each([
    ['tensor\n2\n2 2\n1\n2\n3\n', /truncated.*expected 4 entries in the tensor, found 3/],
    ['tensor\n2\n1 1\n1\n2\n', /line 5: expected only 1 entries/],
    ['tensor\n3\n2 2\n', /line 3: expected the lengths of 3 modes/],
    ['sptensor\n2\n2 3\n1\n3 1 7\n', /line 5: expected an index from 1 to 2/],
    [KTENSOR.slice(0, KTENSOR.lastIndexOf('matrix')), /expected 2 factor matrices/],
  ])('%j is an error', (text, message) => expectRefusal(readText(text), 'INVALID_FILE', message));
});

describe('Matrix Market', () => {
  const mtx = (banner, body) => readText(`%%MatrixMarket matrix ${banner}\n% note\n${body}`);

  test.each([
    ['array real general', '2 3\n1\n2\n3\n4\n5\n6', [1, 3, 5, 2, 4, 6]],
    ['array integer symmetric', '2 2\n1\n2\n3', [1, 2, 2, 3]],
    ['array real skew-symmetric', '3 3\n1\n2\n3', [0, -1, -2, 1, 0, -3, 2, 3, 0]],
    ['coordinate real general', '2 2 1\n1 2 5', [0, 5, 0, 0]],
    ['coordinate pattern symmetric', '2 2 2\n2 1\n2 2', [0, 1, 1, 1]],
    ['Coordinate Real Skew-Symmetric', '2 2 1\n2 1 5', [0, -5, 5, 0]],
  ])('%s', async (banner, body, expected) => expect(await flat(mtx(banner, body))).toEqual(expected));

  test('refusals', async () => {
    await expectRefusal(mtx('coordinate complex general', '1 1 1\n1 1 1 1'), 'UNSUPPORTED', /complex/);
    await expectRefusal(mtx('coordinate real general', '2 2 2\n1 1 1'), 'INVALID_FILE', /expected 2 entries, found 1/);
    await expectRefusal(mtx('coordinate real general', '2 2 1\n0 1 1'), 'INVALID_FILE', /line 4: .*index of 0/);
    await expectRefusal(mtx('coordinate real general', '2 2 1\n1 3 1'), 'INVALID_FILE', /line 4: .*found 3/);
    await expectRefusal(mtx('array real symmetric', '2 3\n'), 'INVALID_FILE', /line 3: .*cannot be 2×3/);
  });
});
