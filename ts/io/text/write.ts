import type { Tensor } from '../../tensor/input.js';
import { END_NOTE, formatNote } from './frostt.js';
import { formatNumber } from './words.js';

/** Joins lines into pieces of a size that is worth a write. */
export function* joinLines(lines: Iterable<string>): Generator<string> {
  let piece = '';
  for (const line of lines) {
    piece += `${line}\n`;
    if (piece.length < 1 << 16) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

/** Each stored entry in row-major order. `index` is used again for the next one. */
export function* entriesOf(x: Tensor): Generator<{ index: readonly number[]; value: number }> {
  const index = x.shape.map(() => 0);
  if ('data' in x) {
    for (const value of x.data) {
      yield { index, value };
      for (let mode = index.length - 1; mode >= 0 && ++index[mode] === x.shape[mode]; mode--) index[mode] = 0;
    }
    return;
  }
  for (let e = 0; e < x.values.length; e++) {
    for (let mode = 0; mode < index.length; mode++) index[mode] = x.indices[mode][e];
    yield { index, value: x.values[e] };
  }
}

/** FROSTT text. Of a dense tensor it lists all but the zeros. */
export function* frosttLines(x: Tensor): Generator<string> {
  const isDense = 'data' in x;
  const entries = isDense ? x.data.reduce((count, value) => count + Number(value !== 0), 0) : x.values.length;
  yield formatNote({ shape: x.shape, entries, unlisted: isDense ? 'zero' : x.unlisted });
  for (const { index, value } of entriesOf(x)) {
    if (!isDense || value !== 0) yield `${index.map((i) => i + 1).join(' ')} ${formatNumber(value)}`;
  }
  yield END_NOTE;
}
