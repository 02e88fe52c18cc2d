import { tableLines } from '../io/table/write.js';
import { joinLines } from '../io/text/write.js';
import { writeTensor } from '../io/write.js';
import type { Tensor } from '../tensor/input.js';
import type { FlagGroup, Flags } from './flags.js';
import { printJson, printPieces, withStatus } from './terminal.js';

export const TABLE_OUTPUT: FlagGroup = {
  heading: 'Output',
  flags: [
    ['-o, --out <file>', 'save as .csv, .tsv, .npy, .mat or .tns, instead of printing CSV'],
    ['--json', 'print one JSON object instead of CSV'],
  ],
};

/** A tensor as `tensor` or `sparseTensor` takes it. */
const toJson = (x: Tensor): object =>
  'data' in x
    ? { ...x, data: Array.from(x.data) }
    : { ...x, indices: x.indices.map((list) => Array.from(list)), values: Array.from(x.values) };

/** Hands over a command's resulting tensor, as `TABLE_OUTPUT` says. */
export async function deliver(x: Tensor, { out, json }: Flags): Promise<void> {
  if (typeof out === 'string') await withStatus(`Writing ${out}`, () => writeTensor(out, x));
  if (json) await printJson(toJson(x));
  else if (out === undefined) await printPieces(joinLines(tableLines(x)));
}
