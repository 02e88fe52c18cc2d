import { chunksOf, type Source } from '../../io/bytes/source.js';
import { broken } from '../../io/errors.js';
import type { Reading } from '../../io/reading.js';
import { LINE_FEED, RETURN, wholeLines } from '../../io/text/decode.js';
import { checkAgainstNote, FrosttLines } from '../../io/text/frostt.js';
import { LineScanner } from '../../io/text/lines.js';
import { EntryList } from '../../io/text/lists.js';
import { range } from '../../kernels/index.js';
import { checkShape, sum } from '../../tensor/shape.js';
import type { World } from '../world.js';
import { distributeEntries } from './entries.js';
import type { CheckedPart } from './part.js';

const WINDOW_BYTES = 256;

/** The start of the first line that begins after `position`, or the end of the file. */
async function nextLine(source: Source, position: number): Promise<number> {
  for (let at = position; at < source.size; at += WINDOW_BYTES) {
    // One byte more shows whether a CR at the window's end has an LF after it.
    const window = await source.read(at, Math.min(WINDOW_BYTES + 1, source.size - at));
    const end = /\r\n?|\n/.exec(window.toString('latin1'));
    if (end && end.index < WINDOW_BYTES) return at + end.index + end[0].length;
  }
  return source.size;
}

function countLineEnds(piece: Buffer): number {
  let count = 0;
  for (let at = piece.indexOf(LINE_FEED); at >= 0; at = piece.indexOf(LINE_FEED, at + 1)) count++;
  for (let at = piece.indexOf(RETURN); at >= 0; at = piece.indexOf(RETURN, at + 1))
    count += Number(piece[at + 1] !== LINE_FEED);
  return count;
}

/** What a line may hold depends on whether entries came before it, so each rank first finds its own first entry. */
async function orderOf(pieces: AsyncIterable<Buffer>, reading: Reading, line: number): Promise<number> {
  let order = 0;
  const numbers = (_: Float64Array, count: number): void => {
    order ||= count - 1;
  };
  const scanner = new LineScanner({ numbers, text(): void {} }, reading.options.decimal, line);
  for await (const piece of pieces) {
    scanner.scan(piece);
    if (order) break;
  }
  return order;
}

/** Each rank parses an equal share of the bytes from `start` on, and sends the entries to the ranks that own them. */
export async function readFrosttPart(
  world: World,
  source: Source,
  start: number,
  reading: Reading,
): Promise<CheckedPart> {
  const { options } = reading;
  const edge = (rank: number) => (rank ? nextLine(source, Math.floor((source.size * rank) / world.size)) : start);
  const [from, to] = [await edge(world.rank), await edge(world.rank + 1)];
  const pieces = () => wholeLines(chunksOf(source, reading, from, to));
  const earlier = (own: number): number[] => world.share(own).slice(0, world.rank);

  let lineCount = 0;
  for await (const piece of pieces()) lineCount += countLineEnds(piece);
  const firstLine = 1 + sum(earlier(lineCount));
  const earlierOrder = earlier(await orderOf(pieces(), reading, firstLine)).find(Boolean);
  const lines = new FrosttLines(reading);
  if (earlierOrder) lines.entries = new EntryList(earlierOrder, reading);
  await new LineScanner(lines, options.decimal, firstLine).scanAll(pieces());

  const all = world.share({
    note: lines.note,
    hasEnded: lines.hasEnded,
    count: lines.entries?.length ?? 0,
    largest: lines.entries && Array.from(lines.entries.largest),
    zeroLine: lines.entries?.zeroLine,
  });
  const note = all.find((each) => each.note)?.note;
  const stated = options.shape ?? note?.shape;
  const order = (all.find(({ largest }) => largest)?.largest ?? stated)?.length;
  if (!order) throw broken('expected lines of indices and a value, found none');
  const count = sum(all.map((each) => each.count));
  checkAgainstNote({ note, hasEnded: all.some(({ hasEnded }) => hasEnded) }, stated, count, order);
  const entries = lines.entries ?? new EntryList(order, reading);
  entries.zeroLine = all.find(({ zeroLine }) => zeroLine)?.zeroLine;
  const base = entries.base(options.indexBase ?? (note && 1));
  const found = range(order).map((mode) => Math.max(...all.map(({ largest }) => largest?.[mode] ?? -1)) + 1 - base);
  const shape = checkShape(stated ?? found);
  entries.checkInside(shape, base);
  return distributeEntries(
    world,
    shape,
    await reading.run(entries.drain(base)),
    options.unlisted ?? note?.unlisted ?? 'zero',
    base,
  );
}
