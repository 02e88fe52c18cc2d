import { describe } from '../../platform/index.js';
import { broken, brokenAt } from '../errors.js';
import type { ReadOptions } from '../options.js';
import { isText, numberIn } from './cells.js';
import { isFilled, type Row, usualLength } from './rows.js';

/** Where the table lies in a sheet. */
export interface Frame {
  /** The columns from `left` up to `right`; those outside are empty. */
  readonly left: number;
  readonly right: number;
}

export interface Layout extends Frame {
  readonly header?: readonly string[];
  /** The last line of the titles and the header, or 0. */
  readonly headLines: number;
  /** Whether the header shows that the first column names the rows. */
  readonly hasCorner: boolean;
}

const fits = ({ cells }: Row, { left, right }: Frame): boolean =>
  cells.length >= right && cells.findIndex(isFilled) >= left && cells.findLastIndex(isFilled) < right;

/** A row's cells inside the frame. */
export function cellsIn(row: Row, frame: Frame): readonly string[] {
  const { cells, line } = row;
  const { left, right } = frame;
  if (left === 0 && cells.length === right) return cells;
  if (fits(row, frame)) return cells.slice(left, right);
  const found = cells.length < right ? cells.length - left : Math.max(right, cells.findLastIndex(isFilled) + 1);
  throw brokenAt(
    line,
    `expected ${right - left} cells, found ${found}, starting with ${describe(cells.find(isFilled))}`,
  );
}

/** Inside the table, a row that starts with # and has the table's width is data: it may have such a label. */
export const isCommentRow = (row: Row, frame: Frame): boolean =>
  row.cells[0][0] === '#' && (!fits(row, frame) || (/^#(?:\s|$)/.test(row.cells[0]) && frame.right === 1));

function findFrame(rows: readonly Row[]): Frame {
  const length = usualLength(rows);
  const usual = rows.filter(({ cells }) => cells.length === length);
  const right = usual.reduce((most, { cells }) => Math.max(most, cells.findLastIndex(isFilled) + 1), 0);
  const left = usual.reduce((least, { cells }) => Math.min(least, cells.findIndex(isFilled)), right);
  return { left, right };
}

/** Numbers with the wrong delimiter between them are a broken row, not a title. */
const startsWithText = ({ cells }: Row): boolean => (cells.find(isFilled) ?? '').split(/[\s,;|]+/).some(isText);

const isNumber = (cell: string): boolean => Number.isFinite(numberIn(cell));

/** Names for all columns, but perhaps the first. */
function namesColumns(row: Row, frame: Frame): boolean {
  if (!fits(row, frame)) return false;
  const names = cellsIn(row, frame).slice(frame.right - frame.left > 1 ? 1 : 0);
  return names.some(isText) && names.every((name) => isFilled(name) && !isNumber(name));
}

/** How many rows at the top are titles and notes. */
function countTitles(rows: readonly Row[], frame: Frame, names: readonly string[]): number {
  if (names.length) {
    const named = rows.findIndex((row) => fits(row, frame) && names.every((name) => row.cells.includes(name)));
    if (named >= 0) return named;
  }
  const isPartial = (row: Row) => startsWithText(row) && !(fits(row, frame) && cellsIn(row, frame).every(isFilled));
  const header = rows.findIndex((row) => namesColumns(row, frame) || !isPartial(row));
  if (header >= 0 && namesColumns(rows[header], frame)) return header;
  const isLone = ({ cells }: Row) => frame.right > 1 && cells.findLastIndex(isFilled) === frame.left;
  return Math.max(
    0,
    rows.findIndex((row) => !startsWithText(row) || (fits(row, frame) && !isLone(row))),
  );
}

function isMonotone(cells: readonly string[]): boolean {
  const numbers = cells.map(numberIn);
  const direction = Math.sign(numbers[1] - numbers[0]);
  return Math.abs(direction) === 1 && numbers.every((n, i) => i === 0 || Math.sign(n - numbers[i - 1]) === direction);
}

const countsFromZero = (cells: readonly string[]): boolean => cells.every((cell, i) => cell === String(i));

/** Text that is more likely a spoilt number than a name. */
const looksMistyped = (cell: string): boolean => /^[+-]?\.?\d|^#[A-Z]|\d[.,]\d/.test(cell);

/** Whether the first row is a header, or why the caller must say: numbers can be labels as well as entries. */
function guessHeader([corner, ...rest]: readonly string[], firstColumn: readonly string[]): boolean | string {
  if (corner.includes('\\')) return true;
  const word = rest.find(isText);
  if (word !== undefined) {
    const isAmongNumbers = looksMistyped(word) && rest.some(isNumber);
    return isNumber(corner) || isAmongNumbers ? `${describe(word)} is not a number` : true;
  }
  const hasRowNames = firstColumn.some(isText);
  if (isText(corner)) {
    if (hasRowNames) return 'the numbers may be labels or entries';
    const isAxis = rest.length < 2 || isMonotone(rest);
    return isAxis && !looksMistyped(corner) ? true : `${describe(corner)} is not a number`;
  }
  if (isFilled(corner) || !firstColumn.length) return false;
  if (hasRowNames || (countsFromZero(rest) && countsFromZero(firstColumn))) return true;
  const couldBeAxes = isMonotone(rest) || (firstColumn.length > 2 && isMonotone(firstColumn));
  return couldBeAxes && 'the first cell is empty, so the numbers may be labels or entries';
}

/** Looks again at the last title above a matrix without a header, and gives it as the header if it is one. */
function reviewTitle(title: Row, top: Row, frame: Frame, isGuessedComma: boolean): readonly string[] | undefined {
  const first = cellsIn(top, frame);
  const [, ...rest] = title.cells;
  const isAdjacent = title.line + 1 === top.line;
  if (isAdjacent && isGuessedComma && !rest.length && /^-?\d+,\d+$/.test(first.join())) {
    throw brokenAt(top.line, "this may be one column with decimal commas; set delimiter to ',' or ';'");
  }
  if (!rest.length || !isText(first[0])) return undefined;
  // A label and numbers make a row of the wrong length, which this refuses.
  if (rest.every(isNumber)) cellsIn(title, frame);
  // R leaves out the name of the column that names the rows.
  const isFromR = isAdjacent && title.cells.length === first.length - 1 && title.cells.every(isText);
  return isFromR ? ['', ...title.cells] : undefined;
}

/** Finds the table and its header in the first rows of a file. */
export function findLayout(sample: readonly Row[], delimiter: string, options: ReadOptions): Layout {
  const columns = [...(options.modes ?? []), options.value ?? []].flat();
  const names = columns.filter((column) => typeof column === 'string');
  const isComment = ({ cells: [cell] }: Row) =>
    delimiter === ' ' ? cell[0] === '#' : /^#\s[^\\]*$/.test(cell) && !names.includes(cell);
  const start = sample.findIndex((row) => !isComment(row));
  if (start < 0) throw broken('expected a table, found no complete row');
  const frame = findFrame(sample.filter((row) => !isComment(row)));
  const rows = sample.slice(start);
  const titles = countTitles(rows, frame, names);
  const [top, ...others] = rows.slice(titles);
  const first = cellsIn(top, frame);
  const titleLines = sample[start + titles - 1]?.line ?? 0;
  const hasWords = first.slice(1).some(isText);
  if (titles && !columns.length && !hasWords && options.header !== false) {
    const header = reviewTitle(rows[titles - 1], top, frame, delimiter === ',' && !options.delimiter);
    if (header) return { ...frame, header, headLines: titleLines, hasCorner: true };
  }
  const firstColumn = others.filter((row) => !isComment(row)).map(({ cells }) => cells[frame.left] ?? '');
  const guess = columns.length
    ? names.length > 0 || 'the columns are given by position'
    : guessHeader(first, firstColumn);
  const hasHeader = options.header ?? guess;
  if (typeof hasHeader === 'string') {
    throw brokenAt(top.line, `${hasHeader}; set header to true if this row names the columns, or to false`);
  }
  if (!hasHeader) return { ...frame, headLines: titleLines, hasCorner: false };
  const isCorner = !isFilled(first[0]) || first[0].includes('\\') || (!hasWords && isText(first[0]));
  return { ...frame, header: first, headLines: top.line, hasCorner: first.length > 1 && isCorner };
}
