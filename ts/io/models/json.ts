import { toFiniteDense } from '../../tensor/input.js';
import { broken } from '../errors.js';
import type { Reading } from '../reading.js';
import type { Text } from '../text/decode.js';
import { loadedValue, type Value } from '../values.js';
import { checkDescription, DESCRIPTION } from './description.js';
import { parseJsonObject, removeTags } from './tags.js';

const MAX_STRING_BYTES = 500e6;

/** A model in JSON, as the variables that a .npz file of it would have. */
export async function readModelJson(text: Text, reading: Reading): Promise<Value> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of text()) {
    size += piece.length;
    reading.needWorkerFor(size);
    reading.reserve(4 * piece.length, 'the JSON');
    if (size > MAX_STRING_BYTES) throw broken('JSON above 500 MB cannot be parsed; save the model as .npz');
    pieces.push(piece);
  }
  const { weights, factors, core, ...description } = parseJsonObject(Buffer.concat(pieces).toString());
  checkDescription(description);
  // Checks the nesting, which `stringify` would meet with a stack overflow.
  removeTags(description);
  const arrays = [
    ...Object.entries({ weights, core }),
    ...(Array.isArray(factors) ? factors : []).map((factor, mode) => [`factor_${mode}`, factor] as const),
  ];
  const fields = new Map<string, Value>();
  for (const [name, array] of arrays) if (array) fields.set(name, loadedValue(toFiniteDense(array, name)));
  fields.set(DESCRIPTION, { kind: 'text', shape: [], text: async () => JSON.stringify(description) });
  return { kind: 'struct', fields };
}
