import { describe } from '../../platform/index.js';
import { DenseTensor } from '../../tensor/dense.js';
import type { Tensor } from '../../tensor/input.js';
import { checkLabels } from '../../tensor/labels.js';
import { checkShape } from '../../tensor/shape.js';
import { broken, brokenAt } from '../errors.js';
import { refuseOptions } from '../options.js';
import type { Reading } from '../reading.js';
import { type Text, withKnownEncoding } from '../text/decode.js';
import { NumberList } from '../text/lists.js';
import { loadedValue, type Value } from '../values.js';
import { CellNumbers, isText, restoreLabel, toLabels } from './cells.js';
import { cellsIn, findLayout, isCommentRow, type Layout } from './layout.js';
import { type Columns, chooseColumns, formatColumns, fromLongTable, LabelColumn } from './long.js';
import { forEachRow, sampleRows } from './rows.js';

/** Turns the rows below the header into a tensor. */
interface Builder {
  add(cells: readonly string[], line: number): void;
  finish(): Tensor;
}

const TOTAL = /^(?:grand )?(?:total|sum)s?:?$/i;

function matrixBuilder(layout: Layout, numbers: CellNumbers, reading: Reading): Builder {
  const { header, hasCorner, left, right } = layout;
  refuseOptions(reading.options, ['aggregate'], 'a matrix; set modes to read a long table');
  let hasRowLabels = reading.options.rowLabels ?? (hasCorner || undefined);
  const rowLabels: string[] = [];
  let [rows, lastLine] = [0, 0];
  const notNumber = (cell: string, line: number, column: number) => {
    const advice = !header ? '' : `; to read a long table, set modes and value from ${formatColumns(header)}`;
    const hint = column === 0 ? '; if that column names the rows, set rowLabels' : advice;
    return brokenAt(line, `expected a number in column ${left + column + 1}, found ${describe(cell)}${hint}`);
  };
  const add = (cells: readonly string[], line: number): void => {
    hasRowLabels ??= cells.length > 1 && isText(cells[0]);
    if (hasRowLabels) {
      // One mistyped entry must not turn a column of numbers into labels.
      if (rows === 1 && !hasCorner && !reading.options.rowLabels && cells[0] && !isText(cells[0])) {
        throw brokenAt(
          line,
          `the first column mixes ${describe(rowLabels[0])} with numbers; correct it, or set rowLabels`,
        );
      }
      reading.reserve(200 + 2 * cells[0].length, 'the labels');
      rowLabels.push(cells[0]);
    }
    for (let column = Number(hasRowLabels); column < cells.length; column++) {
      if (!numbers.push(cells[column], line)) throw notNumber(cells[column], line, column);
    }
    [rows, lastLine] = [rows + 1, line];
  };
  const finish = (): Tensor => {
    if (!rows) throw broken('expected rows of numbers below the header, found none');
    if (!reading.options.rowLabels && !header?.[0].includes('\\') && TOTAL.test(rowLabels.at(-1) ?? '')) {
      throw brokenAt(lastLine, 'this looks like a row of totals; remove it, or set rowLabels to true to keep it');
    }
    const shape = checkShape([rows, right - left - Number(hasRowLabels)]);
    const data = numbers.finish();
    if (!header && !hasRowLabels) return new DenseTensor(shape, data);
    const [rowName, columnName] = hasRowLabels && header ? restoreLabel(header[0]).split('\\', 2) : [];
    const labels = [
      { name: rowName || undefined, values: hasRowLabels ? toLabels(rowLabels, numbers.mark) : undefined },
      { name: columnName || undefined, values: header && toLabels(header.slice(Number(hasRowLabels)), numbers.mark) },
    ];
    return new DenseTensor(shape, data, checkLabels(labels, shape));
  };
  return { add, finish };
}

function longBuilder(
  names: readonly string[],
  { modes, value }: Columns,
  numbers: CellNumbers,
  reading: Reading,
): Builder {
  refuseOptions(reading.options, ['rowLabels'], 'a long table');
  const columns = modes.map(() => new LabelColumn<string>(reading));
  const lines = new NumberList(reading);
  const add = (cells: readonly string[], line: number): void => {
    if (cells.every((cell, i) => cell === names[i])) throw brokenAt(line, 'the header appears a second time');
    for (const [mode, position] of modes.entries()) {
      if (!cells[position])
        throw brokenAt(line, `expected a label for ${describe(names[position])}, found an empty cell`);
      columns[mode].push(cells[position]);
    }
    if (value !== undefined && !numbers.push(cells[value], line)) {
      throw brokenAt(line, `expected a number for ${describe(names[value])}, found ${describe(cells[value])}`);
    }
    lines.push(line);
  };
  const finish = (): Tensor => {
    const table = {
      modes: columns.map(({ distinct, codes }, mode) => ({
        name: names[modes[mode]],
        labels: toLabels(distinct, numbers.mark),
        codes: codes.toArray(),
      })),
      value: value === undefined ? undefined : { name: names[value], numbers: numbers.finish() },
      locate: (row: number) => `line ${lines.toArray()[row]}`,
    };
    return fromLongTable(table, reading);
  };
  return { add, finish };
}

/** Delimited text, as a matrix or as a long table. Blocks, and so runs on a worker unless the file is small. */
export async function readCsv(raw: Text, reading: Reading): Promise<Value> {
  const { options } = reading;
  const text = await withKnownEncoding(raw, reading);
  const { delimiter, skipLines, rows } = await sampleRows(text, options.delimiter, options.skipLines);
  const layout = findLayout(rows, delimiter, options);
  const names =
    layout.header?.map(restoreLabel) ?? Array.from({ length: layout.right - layout.left }, (_, i) => `${i}`);
  const columns = chooseColumns(names, options);
  const numbers = new CellNumbers(delimiter, reading);
  const builder = columns ? longBuilder(names, columns, numbers, reading) : matrixBuilder(layout, numbers, reading);
  await forEachRow(text, delimiter, Math.max(skipLines, layout.headLines), (row) => {
    const isComment = delimiter === ' ' ? row.cells[0][0] === '#' : isCommentRow(row, layout);
    if (!isComment) builder.add(cellsIn(row, layout), row.line);
  });
  return loadedValue(builder.finish());
}
