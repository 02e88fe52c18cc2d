import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { entries, expectRefusal, readText } from './helpers.js';

const csv = (text, options = {}) => readText(text, { format: 'csv', ...options });
const NA = Number.NaN;

/** The same table as people and programs save it. */
function savedForms(clean) {
  const lines = clean.trim().split('\n');
  const commas = lines[0].replace(/[^,]/g, '');
  const semicolons = clean.replaceAll(',', ';').replaceAll('.', ',');
  return Object.entries({
    clean,
    'a byte-order mark': `\ufeff${clean}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le'),
    'Windows-1252': iconv.encode(clean, 'windows-1252'),
    'CR LF': clean.replaceAll('\n', '\r\n'),
    CR: clean.replaceAll('\n', '\r'),
    'semicolons and decimal commas': semicolons,
    'a sep line': `sep=;\n${semicolons}`,
    'a title': `Results, as measured\n\n${clean}`,
    'a padded title': `Results${commas}\n${commas}\n${clean}`,
    comments: `# made by hand, twice\n${clean}# the end\n`,
    'empty rows': `\n${lines.join(`\n${commas}\n\n`)}`,
    'empty columns around it': lines.map((line) => `,${line},,`).join('\n'),
    'blanks around cells': clean.replaceAll(',', ' , '),
    quotes: clean.replace(/[^,\n]+/g, '"$&"'),
    'an empty cell for NA': clean.replace('NA', ''),
    gzip: gzipSync(clean),
  });
}

describe('a matrix', () => {
  test.each(savedForms('1.5,NA,3\n-4,5.25,1e3\n'))('without labels: %s', async (_, content) => {
    const x = await csv(content);
    expect([x.shape, [...x.data], x.labels]).toEqual([[2, 3], [1.5, NA, 3, -4, 5.25, 1000], undefined]);
  });

  test.each(savedForms('city,rain,€ spent\nZürich,1.5,NA\nMálaga,-4,2\n'))('with labels: %s', async (_, content) => {
    const x = await csv(content);
    expect([...x.data]).toEqual([1.5, NA, -4, 2]);
    expect(x.labels).toEqual([{ name: 'city', values: ['Zürich', 'Málaga'] }, { values: ['rain', '€ spent'] }]);
  });

  test.each([
    ['blanks', ' 1.5  2\n3\t4 \n', {}, [1.5, 2, 3, 4], undefined],
    ['one column', 'x\n1\n2\n', {}, [1, 2], [{}, { values: ['x'] }]],
    ['a header alone', 'a,b\n1,2\n', {}, [1, 2], [{}, { values: ['a', 'b'] }]],
    ['row labels alone', 'a,2,1,3\nb,4,5,6\n', { header: false }, [2, 1, 3, 4, 5, 6], [{ values: ['a', 'b'] }, {}]],
    ['pandas', ',0,1\n0,5,6\n1,7,8\n', {}, [5, 6, 7, 8], [{ values: [0, 1] }, { values: [0, 1] }]],
    ['R', '"a" "b"\n"x" 1 2\n"y" 3 4\n', {}, [1, 2, 3, 4], [{ values: ['x', 'y'] }, { values: ['a', 'b'] }]],
    ['wavelengths', 'nm,250,260\n300,1,2\n', {}, [1, 2], [{ name: 'nm', values: [300] }, { values: [250, 260] }]],
    ['a stated header', ',25,26\n30,1,2\n', { header: true }, [1, 2], [{ values: [30] }, { values: [25, 26] }]],
    ['no header, stated', ',25,26\n30,1,2\n', { header: false }, [NA, 25, 26, 30, 1, 2], undefined],
    [
      'a column of IDs',
      'id,a\n007,1\n',
      { rowLabels: true },
      [1],
      [{ name: 'id', values: ['007'] }, { values: ['a'] }],
    ],
    [
      'a label with #',
      'n,a\n# 1,5\n# note\nb,6\n',
      { rowLabels: true },
      [5, 6],
      [{ name: 'n', values: ['# 1', 'b'] }, { values: ['a'] }],
    ],
    ['skipped lines', '2020,1\n1,2\n', { skipLines: 1 }, [1, 2], undefined],
    ['thousands, proven later', '1.234;2\n3,5;1.000.000\n', {}, [1234, 2, 3.5, 1e6], undefined],
    ['thousands in quotes', '"1,234.5","2,000"\n', {}, [1234.5, 2000], undefined],
    ['three decimals', '1,234;2\n', {}, [1.234, 2], undefined],
    ['a stated mark', '1.234;2\n', { decimal: '.' }, [1.234, 2], undefined],
    ['words', 'TRUE,#N/A\n−２,-Inf\n', {}, [1, NA, -2, -Infinity], undefined],
  ])('%s', async (_, text, options, data, labels) => {
    const x = await csv(text, options);
    expect([[...x.data], x.labels]).toEqual([data, labels]);
  });

  test.each([
    ['1,2\n3,4\n5\n', /line 3: expected 2 cells, found 1/],
    ['1\n2,3\n4,5\n', /line 1: expected 2 cells, found 1/],
    ['a,1,5\nb,3,2,4\nc,6,5,7\n', /line 1: expected 4 cells, found 3/],
    ['a,b\n1,2\n3,x\n', /line 3: expected a number in column 2, found "x"/],
    ['1,2\n3,4%\n', /line 2: expected a number/],
    ['1,abc,3\n4,5,6\n', /line 1: "abc" is not a number/],
    ['1x,2\n3,4\n', /line 1: "1x" is not a number/],
    ['a,b\n1x,2\n3,4\n', /line 3: the first column mixes "1x" with numbers/],
    [',250,260\n300,1,2\n', /line 1: the first cell is empty.*set header/],
    ['id,250,260\na,1,2\n', /line 1: the numbers may be labels or entries; set header/],
    ['1.234;2\n', /line 1: "1.234" may hold decimals or thousands/],
    ['1,5;2\n2.5;3\n', /line 2: expected the decimal mark "," of line 1/],
    ['x\n1,5\n2,5\n', /line 2: this may be one column with decimal commas/],
    ['1,2\n3,"4\n5,6\n', /line 2: a quote is never closed/],
    ['#DIV/0!,2,3\n4,5,6\n', /line 1: "#DIV\/0!" is not a number/],
    ['about 1.5,2,3\n4,5,6\n', /line 1: "about 1.5" is not a number/],
    ['1 2\n3,4\n5,6\n', /line 1: expected 2 cells/],
    ['id,x\na,1\nb,2\nTotal,3\n', /line 4: this looks like a row of totals/],
    ['a,b\n', /found none/],
  ])('%j is an error', (text, message) => expectRefusal(csv(text), 'INVALID_FILE', message));
});

describe('a long table', () => {
  const CLEAN = 'note,city,hour,kW\nx,Zürich,10,1.5\ny,Bern,9,NA\nz,Zürich,10,2\nx,Bern,10,4\n';
  const options = { modes: ['city', 'hour'], value: 'kW' };
  const flat = async (text, more) => entries(await csv(text, { ...options, ...more })).flat();

  test.each(savedForms(CLEAN))('%s', async (_, content) => {
    const x = await csv(content, options);
    expect(entries(x).flat()).toEqual([NA, 4, 0, 3.5]);
    expect(x.labels).toEqual([
      { name: 'city', values: ['Bern', 'Zürich'] },
      { name: 'hour', values: [9, 10] },
    ]);
  });

  test('counts, aggregates, and columns by position', async () => {
    expect(await flat(CLEAN, { value: 'KW' })).toEqual([NA, 4, 0, 3.5]);
    expect(await flat(CLEAN, { value: undefined })).toEqual([1, 1, 0, 2]);
    expect(await flat(CLEAN, { aggregate: 'mean', unlisted: 'missing' })).toEqual([NA, 4, NA, 1.75]);
    expect(await flat('1::7::5\n2::7::3\n', { modes: [0, 1], value: 2, header: false, delimiter: '::' })).toEqual([
      5, 3,
    ]);
  });

  test('labels that would merge as numbers stay text', async () => {
    const x = await csv('a,b,value\n1.1,9007199254740993,1\n1.10,9007199254740992,2\n');
    expect(x.labels.map(({ values }) => values.join())).toEqual(['1.1,1.10', '9007199254740992,9007199254740993']);
  });

  test.each([
    ['windows-1251', 'Москва'],
    ['windows-1250', 'Łódź'],
    ['shift_jis', '東京'],
  ])('%s must be stated', async (encoding, city) => {
    const bytes = iconv.encode(`city,hour,kW\n${city},1,2\n`, encoding);
    await expectRefusal(csv(bytes, options), 'INVALID_FILE', /line 2: the text is not UTF-8; set encoding/);
    expect((await csv(bytes, { ...options, encoding })).labels[0].values).toEqual([city]);
  });

  test('refusals give the line', async () => {
    await expectRefusal(csv(CLEAN), 'INVALID_FILE', /line 2: .*set modes and value from "note", "city"/);
    await expectRefusal(flat(CLEAN, { unlisted: 'missing' }), 'INVALID_FILE', /line 4 repeats \["Zürich", 10\]/);
    await expectRefusal(flat(`${CLEAN}x,,1,1`), 'INVALID_FILE', /line 6: expected a label for "city"/);
    await expectRefusal(flat(`${CLEAN}x,a,1,Inf`), 'INVALID_FILE', /line 6, column kW: expected a finite/);
    await expectRefusal(flat(CLEAN + CLEAN, { value: undefined }), 'INVALID_FILE', /line 6: the header appears/);
    await expectRefusal(flat(CLEAN, { value: 'kWh' }), 'INVALID_OPTION', /did you mean "kW"/);
    await expectRefusal(flat(CLEAN, { encoding: 'klingon' }), 'INVALID_OPTION', /encoding/);
  });

  test('a large one is read whole, and its faults keep their line', async () => {
    const rows = Array.from({ length: 60_000 }, (_, i) => `"c\n${i % 7}",${i % 24},1`);
    const text = `city,hour,kW\n${rows.join('\n')}\n`;
    expect((await flat(text)).reduce((a, b) => a + b)).toBe(60_000);
    await expectRefusal(flat(`${text}a,1,x\n`), 'INVALID_FILE', /line 120002: expected a number/);
  });
});
