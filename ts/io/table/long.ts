import { describe, MultiwayError, nearest } from '../../platform/index.js';
import { fromRecords } from '../../tensor/records.js';
import type { SparseTensor } from '../../tensor/sparse.js';
import { broken } from '../errors.js';
import type { ReadOptions } from '../options.js';
import type { Reading } from '../reading.js';
import { entryBytes } from '../sparse.js';
import { NumberList } from '../text/lists.js';

/** The positions of a long table's columns. */
export interface Columns {
  readonly modes: readonly number[];
  readonly value?: number;
}

export const formatColumns = (names: readonly string[]): string =>
  names
    .slice(0, 20)
    .map((name) => describe(name))
    .join(', ') + (names.length > 20 ? ', …' : '');

function findColumn(option: string, column: string | number, names: readonly string[]): number {
  const isExact = names.some((name) => name === column);
  const matches = (name: string) => (isExact ? name === column : name.toLowerCase() === String(column).toLowerCase());
  const position = typeof column === 'number' ? column : names.findIndex(matches);
  if (typeof column === 'string' && names.findLastIndex(matches) !== position) {
    throw broken(`two columns are named ${describe(column)}; give ${option} by position`);
  }
  if (position >= 0 && position < names.length) return position;
  const hint = typeof column === 'string' ? ` did you mean ${describe(nearest(column, names))}?` : '';
  const message = `${option}: there is no column ${describe(column)};${hint} The columns are ${formatColumns(names)}`;
  throw new MultiwayError('INVALID_OPTION', message);
}

/** The columns that the options name. A table whose last column is called "value" needs no options. */
export function chooseColumns(names: readonly string[], options: ReadOptions): Columns | undefined {
  const isMarked = !options.modes && names.length > 2 && names.at(-1) === 'value' && options.rowLabels === undefined;
  const valueColumn = options.value ?? (isMarked ? names.length - 1 : undefined);
  if (valueColumn === undefined && !options.modes) return undefined;
  const value = valueColumn === undefined ? undefined : findColumn('value', valueColumn, names);
  const modes =
    options.modes?.map((column) => findColumn('modes', column, names)) ??
    [...names.keys()].filter((position) => position !== value);
  return { modes, value };
}

/** One column of labels, with each distinct one stored once. */
export class LabelColumn<T> {
  readonly distinct: T[] = [];
  readonly codes: NumberList;
  private readonly codeOf = new Map<unknown, number>();

  constructor(private readonly reading: Reading) {
    this.codes = new NumberList(reading);
  }

  push(label: T): void {
    const key = label instanceof Date ? label.getTime() : label;
    let code = this.codeOf.get(key);
    if (code === undefined) {
      this.reading.reserve(200 + (typeof label === 'string' ? 2 * label.length : 0), 'the labels');
      code = this.distinct.push(label) - 1;
      this.codeOf.set(key, code);
    }
    this.codes.push(code);
  }
}

export interface LongTable {
  readonly modes: readonly { name: string; labels: readonly unknown[]; codes: Float64Array }[];
  readonly value?: { name: string; numbers: Float64Array };
  /** How a message names a row. */
  locate(row: number): string;
}

export function fromLongTable({ modes, value, locate }: LongTable, reading: Reading): SparseTensor {
  const count = modes[0]?.codes.length;
  if (!count) throw broken('expected rows of labels below the header, found none');
  reading.reserve(count * (entryBytes(modes.length) + 8 * modes.length), 'the table');
  if (value && modes.some(({ name }) => name === value.name)) {
    throw new MultiwayError('INVALID_OPTION', `the column ${describe(value.name)} cannot be both a mode and the value`);
  }
  function* records(): Generator<object> {
    // `fromRecords` keeps no row, so one object serves for all.
    const record: Record<string, unknown> = Object.create(null);
    for (let row = 0; row < count; row++) {
      for (const { name, labels, codes } of modes) record[name] = labels[codes[row]];
      if (value) record[value.name] = value.numbers[row];
      yield record;
    }
  }
  const { unlisted, aggregate } = reading.options;
  try {
    return fromRecords(records(), { modes: modes.map(({ name }) => name), value: value?.name, unlisted, aggregate });
  } catch (error) {
    if (!(error instanceof MultiwayError) || error.code !== 'INVALID_DATA') throw error;
    throw broken(error.message.replace(/^rows\[(\d+)\](\.?)/, (_, row, dot) => locate(+row) + (dot && ', column ')));
  }
}
