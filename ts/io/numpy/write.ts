import { Zip, ZipPassThrough } from 'fflate';
import { MultiwayError } from '../../platform/index.js';
import type { Tensor } from '../../tensor/input.js';
import type { Shape } from '../../tensor/shape.js';
import { rowMajorBytes } from '../bytes/encode.js';
import { asBuffer } from '../bytes/source.js';
import { NPY_MAGIC } from './npy.js';

const PREFIX_BYTES = 10;
const ALIGNMENT = 64;
/** A fixed date, so that the same model gives the same bytes. */
const ZIP_DATE = new Date(1980, 0, 2);

function header(descr: string, shape: Shape): Uint8Array {
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.map((n) => `${n},`).join(' ')}), }`;
  const size = Math.ceil((PREFIX_BYTES + fields.length + 1) / ALIGNMENT) * ALIGNMENT;
  const bytes = Buffer.from(`${`${NPY_MAGIC}\x01\0\0\0${fields}`.padEnd(size - 1)}\n`, 'latin1');
  bytes.writeUInt16LE(size - PREFIX_BYTES, PREFIX_BYTES - 2);
  return bytes;
}

export function* npyBytes(x: Tensor): Generator<Uint8Array> {
  yield header('<f8', x.shape);
  yield* rowMajorBytes(x);
}

/** An array of Unicode strings, which NumPy loads without a pickle. */
export function* npyTextBytes(texts: readonly string[], shape: Shape): Generator<Uint8Array> {
  const width = texts.reduce((most, text) => Math.max(most, text.length), 1);
  yield header(`<U${width}`, shape);
  for (const text of texts) {
    const points = new Uint32Array(width);
    let at = 0;
    for (const character of text) points[at++] = character.codePointAt(0) ?? 0;
    yield asBuffer(points);
  }
}

export function* npzBytes(arrays: ReadonlyMap<string, Iterable<Uint8Array>>): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  let [size, sent] = [0, 0];
  const zip = new Zip((error, piece) => {
    if (error) throw error;
    size += piece.length;
    if (size >= 2 ** 32) throw new MultiwayError('LIMIT_EXCEEDED', 'a .npz file is written only up to 4 GB');
    ready.push(piece);
  });
  for (const [name, pieces] of arrays) {
    const member = new ZipPassThrough(`${name}.npy`);
    member.mtime = ZIP_DATE;
    zip.add(member);
    for (const piece of pieces) {
      member.push(piece);
      if (size - sent < 1 << 16) continue;
      sent = size;
      yield Buffer.concat(ready.splice(0));
    }
    member.push(new Uint8Array(), true);
  }
  zip.end();
  yield Buffer.concat(ready);
}
