import { unsupported } from '../../platform/index.js';
import { checkShape, LIMITS, product, type Shape } from '../../tensor/shape.js';
import type { Source } from '../bytes/source.js';
import { broken } from '../errors.js';
import type { Reading } from '../reading.js';
import { entryBytes, fromCompressed, toIndices, toSparse } from '../sparse.js';
import { arrayIn, type StructValue, type TextValue, type Value } from '../values.js';
import { npyValue } from './npy.js';
import { zipMembers } from './zip.js';

type Fields = StructValue['fields'];

async function loadCoordinates(fields: Fields, shape: Shape, reading: Reading) {
  const data = arrayIn(fields, 'data');
  const count = product(data.shape);
  reading.reserve(count * entryBytes(shape.length), 'the sparse array');
  const coords = fields.has('coords') ? await arrayIn(fields, 'coords').data() : undefined;
  const indices: Int32Array[] = [];
  for (const [mode, length] of shape.entries()) {
    const numbers = coords ?? (await arrayIn(fields, ['row', 'col'][mode] ?? 'coords').data());
    if (numbers.length !== count * (coords ? shape.length : 1)) throw broken('its indices and values differ in number');
    indices.push(await reading.run(toIndices(numbers, length, { count, base: 0, first: coords ? mode * count : 0 })));
  }
  return toSparse(shape, { indices, values: await data.data() }, reading, 0);
}

/** What `scipy.sparse.save_npz` writes. */
async function scipySparse(fields: Fields, formatText: TextValue, reading: Reading): Promise<Value> {
  const lengths = arrayIn(fields, 'shape');
  if (product(lengths.shape) > LIMITS.order) throw broken(`its shape lists ${product(lengths.shape)} modes`);
  const shape = checkShape(await lengths.data());
  const format = await formatText.text();
  const data = fields.get('data');
  if (data?.kind === 'refused') return { ...data, shape };
  if (format === 'coo') return { kind: 'sparse', shape, load: () => loadCoordinates(fields, shape, reading) };
  if (format !== 'csr' && format !== 'csc') {
    const what = `a SciPy sparse matrix in the format ${format.slice(0, 8)}`;
    return { kind: 'refused', shape, what, advice: 'convert it with .tocsr() first' };
  }
  const load = async () => {
    const part = (name: string) => arrayIn(fields, name).data();
    const parts = { starts: await part('indptr'), minor: await part('indices'), values: await part('data') };
    return fromCompressed({ shape, major: format === 'csr' ? 0 : 1, ...parts }, reading);
  };
  return { kind: 'sparse', shape, load };
}

export async function readNpz(source: Source, reading: Reading): Promise<Value> {
  const members = await zipMembers(source, reading);
  const fields = new Map<string, Value>();
  for (const [name, reader] of members) {
    if (name.endsWith('.pkl')) throw unsupported('it holds a Python pickle, which could run code; save it with NumPy');
    if (name === 'xl/workbook.xml') throw unsupported('it is an Excel workbook; save the sheet as CSV');
    if (name.endsWith('.npy')) fields.set(name.slice(0, -4), await npyValue(reader, reading));
  }
  if (!fields.size) throw broken('expected .npy files in the zip archive, found none');
  const format = fields.get('format');
  const isSparse = format?.kind === 'text' && fields.has('shape') && fields.has('data');
  return isSparse ? scipySparse(fields, format, reading) : { kind: 'struct', fields };
}
