import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { showLabel } from '../analysis/naming.js';
import type { Pieces } from '../io/atomic.js';

const PIPED_WIDTH = 120;

export const outputWidth = (): number => process.stdout.columns || PIPED_WIDTH;

/** Writes results to stdout. A reader that stops early, such as `head`, is no error. */
export async function printPieces(pieces: Pieces): Promise<void> {
  await pipeline(Readable.from(pieces), process.stdout, { end: false }).catch((error) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

export const print = (lines: readonly string[]): Promise<void> => printPieces([`${lines.join('\n')}\n`]);

export const printJson = (value: unknown): Promise<void> => print([JSON.stringify(value)]);

let isSilent = false;

/** For the MPI ranks other than the first: no more notes, and no status line. */
export function silence(): void {
  isSilent = true;
}

/** One line on stderr. */
export function note(message: string): void {
  if (isSilent) return;
  process.stderr.write(`multiway: ${showLabel(message.trim().replace(/\s*\n\s*/g, ' '))}\n`);
}

/** Replaces the status line, which is drawn only at a terminal. */
export function showStatus(text = ''): void {
  if (isSilent || !process.stderr.isTTY || process.env.TERM === 'dumb') return;
  process.stderr.write(`\r${showLabel(text, (process.stderr.columns || 80) - 1)}\x1b[K`);
}

/** Shows `text` while the work lasts. */
export async function withStatus<T>(text: string, work: () => Promise<T>): Promise<T> {
  showStatus(text);
  try {
    return await work();
  } finally {
    showStatus();
  }
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;

/** How many columns of a terminal the text takes. */
export const widthOf = (text: string): number => [...text.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length;

/** Aligned columns, of which the first `numeric` are set to the right. */
export function tabulate(rows: readonly (readonly string[])[], numeric = 0): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, widthOf(row[column])), 0));
  const pad = (cell: string, column: number): string => {
    const space = ' '.repeat(widths[column] - widthOf(cell));
    return column < numeric ? space + cell : cell + space;
  };
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
