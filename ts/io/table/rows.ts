import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import type { Chunks } from '../bytes/source.js';
import { brokenAt } from '../errors.js';
import { FILE_LIMITS } from '../reading.js';
import { splitLines, type Text } from '../text/decode.js';
import { isText } from './cells.js';

export interface Row {
  readonly cells: readonly string[];
  /** The line that it ends on. */
  readonly line: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE = { characters: 1 << 21, lines: 500 };

export const isFilled = (cell: string): boolean => cell !== '';

/** Hands on each row that is not empty, with its line; the option `info` would double the time. */
class RowParser extends Parser {
  private lastLine: number;

  constructor(
    private readonly delimiter: string,
    skipLines: number,
    private readonly onRow: (row: Row) => void,
  ) {
    super({
      delimiter: delimiter === ' ' ? [' ', '\t'] : delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      from_line: skipLines + 1,
      trim: delimiter !== ' ',
      skip_empty_lines: true,
      relax_quotes: true,
      relax_column_count: true,
      max_record_size: FILE_LIMITS.lineBytes,
    });
    this.lastLine = skipLines;
  }

  override push(record: string[] | null): boolean {
    if (!record) return super.push(null);
    this.lastLine = this.info.lines;
    const cells = this.delimiter === ' ' ? record.filter(isFilled) : record;
    try {
      if (!this.destroyed && cells.some(isFilled) && cells[0] !== '\x1a') this.onRow({ cells, line: this.lastLine });
    } catch (error) {
      this.destroy(error as Error);
    }
    return true;
  }

  async readAll(pieces: Chunks | readonly Buffer[]): Promise<void> {
    await pipeline(Readable.from(pieces, { highWaterMark: 1 }), this.resume());
  }

  explain(error: CsvError): Error {
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') return brokenAt(this.lastLine + 1, 'a quote is never closed');
    return brokenAt(this.info.lines, error.message.slice(0, 200));
  }
}

export async function forEachRow(text: Text, delimiter: string, skipLines: number, take: (row: Row) => void) {
  const parser = new RowParser(delimiter, skipLines, take);
  await parser.readAll(text()).catch((error) => {
    throw error instanceof CsvError ? parser.explain(error) : error;
  });
}

/** The number of cells that most of the table's cells share a row with. */
export function usualLength(rows: readonly Row[]): number {
  const weights = new Map<number, number>();
  let usual = 0;
  for (const { cells } of rows) {
    const weight = (weights.get(cells.length) ?? 0) + Math.sqrt(cells.length);
    weights.set(cells.length, weight);
    if (weight >= (weights.get(usual) ?? 0)) usual = cells.length;
  }
  return usual;
}

/** The share of the rows that a delimiter splits alike, or 0 if it leaves the body of the table whole. */
function regularity(rows: readonly Row[]): number {
  const body = rows.slice(Math.floor(rows.length / 2));
  const isSplit = ({ cells }: Row) => cells.length > 1;
  if (2 * body.filter(isSplit).length < body.length) return 0;
  if (!rows.some(({ cells }) => cells.findLastIndex(isFilled) > 0)) return 0;
  const length = usualLength(rows.filter(isSplit));
  return rows.filter(({ cells }) => cells.length === length).length / rows.length;
}

/** The first lines. A wrong delimiter is slow to try, so there are few of them. */
async function sampleText(text: Text, skipLines: number): Promise<string> {
  let sample = '';
  for await (const piece of text()) {
    sample += piece.toString();
    const lines = splitLines(sample);
    if (lines.length > skipLines + SAMPLE.lines) return lines.slice(0, skipLines + SAMPLE.lines).join('\n');
    if (sample.length > SAMPLE.characters && lines.length > skipLines + 3) break;
  }
  return sample;
}

/** The start of a table, split by the delimiter that is stated, declared by a `sep=` line, or fits best. */
export async function sampleRows(text: Text, stated: string | undefined, statedSkip = 0) {
  const sample = await sampleText(text, statedSkip);
  const declared = /^"?sep=([^"\r\n])"?[ \t]*[\r\n]/i.exec(sample)?.[1];
  const skipLines = Math.max(statedSkip, declared ? 1 : 0);
  const split = async (delimiter: string) => {
    const rows: Row[] = [];
    const take = (row: Row) => rows.push(row);
    let trust = 1;
    await new RowParser(delimiter, skipLines, take).readAll([Buffer.from(sample)]).catch((error) => {
      // The sample may end inside quotes. A real fault comes up again when the whole file is read.
      if (!(error instanceof CsvError)) throw error;
      trust = 0.1;
    });
    return {
      delimiter,
      skipLines,
      rows,
      score: trust * regularity(rows.filter(({ cells }) => !cells[0].startsWith('# '))),
    };
  };
  const known = stated ?? declared;
  if (known) return split(known);
  const present = await Promise.all(DELIMITERS.filter((delimiter) => sample.includes(delimiter)).map(split));
  const best = present.reduce((a, b) => (b.score > a.score ? b : a), present[0]);
  if (best?.score && best.delimiter !== '\t') return best;
  const blanks = await split(' ');
  const isMixed = blanks.score > best?.score && blanks.rows.every(({ cells }) => !cells.some(isText));
  if (best?.score && !isMixed) return best;
  return blanks.score ? blanks : split('\t');
}
