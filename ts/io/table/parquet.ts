import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { describe, MultiwayError, messageOf } from '../../platform/index.js';
import { toNumber } from '../../tensor/dense-input.js';
import type { Source } from '../bytes/source.js';
import { broken, truncated } from '../errors.js';
import type { Reading } from '../reading.js';
import { NumberList } from '../text/lists.js';
import { loadedValue, type Value } from '../values.js';
import { chooseColumns, formatColumns, fromLongTable, LabelColumn } from './long.js';

/** Hands each cell of a column to `take`, decoding one row group at a time. */
async function readColumn(file: AsyncBuffer, metadata: FileMetaData, name: string, take: (cell: unknown) => void) {
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    const chunks: { rowStart: number; columnData: ArrayLike<unknown> }[] = [];
    await parquetRead({
      file,
      metadata,
      compressors,
      columns: [name],
      rowStart,
      rowEnd,
      onChunk: (c) => chunks.push(c),
    });
    for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart)) {
      for (let i = 0; i < columnData.length; i++, rowStart++) take(columnData[i]);
    }
    if (rowStart !== rowEnd) throw truncated(`the column ${describe(name)} has ${rowStart} rows, not ${rowEnd}`);
  }
}

async function readTable(file: AsyncBuffer, reading: Reading): Promise<Value> {
  const metadata = await parquetMetadataAsync(file);
  const names = parquetSchema(metadata).children.map(({ element }) => element.name);
  const columns = chooseColumns(names, reading.options);
  const rows = metadata.row_groups.reduce((count, group) => count + Number(group.num_rows), 0);
  if (!columns) {
    const what = `a table with the columns ${formatColumns(names)}`;
    return {
      kind: 'refused',
      shape: [rows, names.length],
      what,
      advice: 'set modes, and value unless rows are counted',
    };
  }
  reading.checkExpansion(8 * rows * names.length, `a table of ${rows} rows`);
  for (const group of metadata.row_groups) reading.checkExpansion(Number(group.total_byte_size), 'a row group');
  const modes = [];
  for (const position of columns.modes) {
    const column = new LabelColumn<unknown>(reading);
    await readColumn(file, metadata, names[position], (cell) => column.push(cell));
    modes.push({ name: names[position], labels: column.distinct, codes: column.codes.toArray() });
  }
  const locate = (row: number) => `row ${row + 1}`;
  if (columns.value === undefined) return loadedValue(fromLongTable({ modes, locate }, reading));
  const name = names[columns.value];
  const list = new NumberList(reading);
  await readColumn(file, metadata, name, (cell) => {
    const number = toNumber(cell ?? null);
    if (number !== undefined) return list.push(number);
    throw broken(`${locate(list.length)}: expected a number for ${describe(name)}, found ${describe(cell)}`);
  });
  return loadedValue(fromLongTable({ modes, value: { name, numbers: list.toArray() }, locate }, reading));
}

/** Parquet as a long table. Blocks, and so runs on a worker. */
export async function readParquet(source: Source, reading: Reading): Promise<Value> {
  const slice = async (start: number, end = source.size) =>
    new Uint8Array(await source.read(start, end - start)).buffer;
  try {
    return await readTable({ byteLength: source.size, slice }, reading);
  } catch (error) {
    throw error instanceof MultiwayError ? error : truncated(`Parquet decoding gives "${messageOf(error)}"`);
  }
}
