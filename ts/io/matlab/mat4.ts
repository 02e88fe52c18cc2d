import { inSlices, newFloats } from '../../platform/index.js';
import { product } from '../../tensor/shape.js';
import { readArray } from '../bytes/arrays.js';
import type { NumberType } from '../bytes/numbers.js';
import { ByteReader } from '../bytes/reader.js';
import { checkRange, type Source } from '../bytes/source.js';
import { broken } from '../errors.js';
import type { Reading } from '../reading.js';
import { entryBytes, toIndices, toSparse } from '../sparse.js';
import { complexValue, type Value } from '../values.js';

const HEADER_BYTES = 20;
const PRECISIONS: [NumberType['kind'], number][] = [
  ['float', 8],
  ['float', 4],
  ['int', 4],
  ['int', 2],
  ['uint', 2],
  ['uint', 1],
];
const FORMS = ['full', 'text', 'sparse'] as const;

/** The five numbers before each variable, if the bytes can be such. Version 4 has no signature. */
export function parseMat4Header(bytes: Buffer) {
  if (bytes.length < HEADER_BYTES) return undefined;
  const littleEndian = bytes.readUInt32LE() < 1000;
  const [code, rows, columns, imaginary, nameBytes] = [0, 4, 8, 12, 16].map((at) =>
    littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at) - (at ? 0 : 1000),
  );
  const precision = PRECISIONS[Math.floor(code / 10)];
  const form = FORMS[code % 10];
  if (!precision || !form || imaginary > 1 || nameBytes < 1 || nameBytes > 4096) return undefined;
  const type: NumberType = { kind: precision[0], size: precision[1], littleEndian };
  return { type, form, shape: [rows, columns], isComplex: imaginary === 1, nameBytes };
}

/** A sparse matrix is a table of rows, columns and values, whose last line holds the shape. */
async function sparseValue(
  lines: number,
  read: (first: number, count: number) => Promise<Float64Array>,
  reading: Reading,
) {
  const count = lines - 1;
  const shape = [(await read(count, 1))[0], (await read(lines + count, 1))[0]];
  const load = async () => {
    reading.reserve(count * entryBytes(2), 'the sparse matrix');
    const table = await read(0, 3 * lines);
    const indices: Int32Array[] = [];
    for (const [mode, length] of shape.entries()) {
      indices.push(await reading.run(toIndices(table, length, { count, base: 1, first: mode * lines })));
    }
    const values = newFloats(count);
    const stored = table.subarray(2 * lines);
    await reading.run(inSlices(count, (from, to) => values.set(stored.subarray(from, to), from)));
    return toSparse(shape, { indices, values }, reading, 1);
  };
  return { kind: 'sparse', shape, load } as const;
}

/** The variables of a MAT-file of version 4. */
export async function readMat4(source: Source, reading: Reading): Promise<Value> {
  const fields = new Map<string, Value>();
  for (let at = 0; at < source.size; ) {
    reading.countVariable(0);
    await reading.pause();
    const header = parseMat4Header(await source.read(at, HEADER_BYTES));
    if (!header) throw broken(`expected a variable of a version 4 MAT-file at position ${at}`);
    const { type, form, shape, isComplex, nameBytes } = header;
    const name = (await source.read(at + HEADER_BYTES, nameBytes)).toString('latin1').split('\0', 1)[0];
    const start = at + HEADER_BYTES + nameBytes;
    const bytes = product(shape) * type.size * (isComplex ? 2 : 1);
    checkRange(source.size, start, bytes);
    const read = (first: number, lengths: number[]) => {
      const reader = ByteReader.stored(source, reading, start + first * type.size, product(lengths) * type.size);
      return readArray(reader, type, lengths, 'column-major', reading);
    };
    if (isComplex || (form === 'sparse' && shape[1] === 4)) fields.set(name, complexValue(shape));
    else if (form === 'full') fields.set(name, { kind: 'dense', shape, data: () => read(0, shape) });
    else if (form === 'text') fields.set(name, { kind: 'refused', shape: [], what: 'text' });
    else if (shape[0] < 1 || shape[1] !== 3) throw broken(`the sparse matrix "${name}" lacks its three columns`);
    else fields.set(name, await sparseValue(shape[0], (first, count) => read(first, [count]), reading));
    at = start + bytes;
  }
  return { kind: 'struct', fields };
}
