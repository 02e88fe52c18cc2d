import { product, type Shape } from '../../tensor/shape.js';
import { readArray } from '../bytes/arrays.js';
import { decodeNumbers, type NumberType } from '../bytes/numbers.js';
import type { ByteReader } from '../bytes/reader.js';
import { broken, truncated } from '../errors.js';
import type { Reading } from '../reading.js';
import { padded, TYPE } from './codes.js';

const NUMBER_TYPES: Record<number, [NumberType['kind'], number] | undefined> = {
  [TYPE.int8]: ['int', 1],
  [TYPE.uint8]: ['uint', 1],
  [TYPE.int16]: ['int', 2],
  [TYPE.uint16]: ['uint', 2],
  [TYPE.int32]: ['int', 4],
  [TYPE.uint32]: ['uint', 4],
  [TYPE.single]: ['float', 4],
  [TYPE.double]: ['float', 8],
  [TYPE.int64]: ['int', 8],
  [TYPE.uint64]: ['uint', 8],
  [TYPE.utf8]: ['uint', 1],
  [TYPE.utf16]: ['uint', 2],
  [TYPE.utf32]: ['uint', 4],
};

const MAX_NAME_BYTES = 1 << 22;

/** Where one tagged element lies. */
export interface Element {
  readonly type: number;
  readonly start: number;
  readonly bytes: number;
  /** Where the element after it starts. */
  readonly next: number;
}

/** The tagged elements of one variable in a MAT-file of version 5 to 7. */
export class Elements {
  constructor(
    readonly reader: ByteReader,
    readonly littleEndian: boolean,
    readonly reading: Reading,
  ) {}

  private async word(): Promise<number> {
    const bytes = await this.reader.take(4);
    return this.littleEndian ? bytes.readUInt32LE() : bytes.readUInt32BE();
  }

  /** The element at `position`, which must lie before `end`. */
  async at(position: number, end: number): Promise<Element> {
    if (position + 8 > end) throw truncated('an array lacks one of its parts');
    await this.reader.seek(position);
    const first = await this.word();
    // Up to four bytes share eight with their tag.
    const packed = first >>> 16;
    if (packed > 4) throw broken(`expected the tag of a MAT-file element, found 0x${first.toString(16)}`);
    if (packed) return { type: first & 0xffff, start: position + 4, bytes: packed, next: position + 8 };
    const bytes = await this.word();
    const start = position + 8;
    if (start + bytes > end) throw truncated(`an element claims ${bytes} bytes, but at most ${end - start} are left`);
    return { type: first, start, bytes, next: start + padded(bytes) };
  }

  numberType({ type, bytes }: Element): NumberType {
    const [kind, size] = NUMBER_TYPES[type] ?? [];
    if (!kind || !size || bytes % size) throw broken(`expected numbers, found ${bytes} bytes of element type ${type}`);
    return { kind, size, littleEndian: this.littleEndian };
  }

  async bytes({ start, bytes }: Element, most = MAX_NAME_BYTES): Promise<Buffer> {
    if (bytes > most) throw broken(`an array's description claims ${bytes} bytes`);
    await this.reader.seek(start);
    return this.reader.take(bytes);
  }

  async name(element: Element): Promise<string> {
    return (await this.bytes(element, 1 << 12)).toString('utf8');
  }

  /** A short list of sizes or flags. */
  async counts(element: Element): Promise<number[]> {
    const counts = Array.from(decodeNumbers(await this.bytes(element, 1 << 12), this.numberType(element)));
    if (counts.length && counts.every((count) => Number.isInteger(count) && count >= 0)) return counts;
    throw broken(`expected the sizes of an array, found [${counts.slice(0, 8)}]`);
  }

  /** The element's numbers as a row-major array; without a shape, as a list. */
  async array(element: Element, shape?: Shape): Promise<Float64Array> {
    const type = this.numberType(element);
    const count = element.bytes / type.size;
    if (shape && product(shape) !== count) throw broken(`an array of ${product(shape)} entries holds ${count}`);
    await this.reader.seek(element.start);
    return readArray(this.reader, type, shape ?? [count], 'column-major', this.reading);
  }

  async text(element: Element): Promise<string> {
    this.reading.needWorkerFor(element.bytes);
    this.reading.reserve(4 * element.bytes, 'the text');
    const { size } = this.numberType(element);
    const bytes = await this.bytes(element, 2 ** 28);
    if (size === 1) return bytes.toString('utf8');
    if (size === 2) return new TextDecoder(this.littleEndian ? 'utf-16le' : 'utf-16be').decode(bytes);
    throw broken('expected text in UTF-8 or UTF-16');
  }
}
