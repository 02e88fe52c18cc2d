// node read-parts.js JOBS: reads each [file, options], and writes down this rank's part and the bytes that it read.
import { readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { partOfEntries, readPart, world } from '../../../dist/mpi/index.js';
import { sparse } from './cases.js';

const { rank, size } = world();
let bytes = 0;
const probe = await open(process.argv[1]);
const handles = Object.getPrototypeOf(probe);
const { read } = handles;
handles.read = function (...args) {
  bytes += args[2];
  return read.apply(this, args);
};
await probe.close();

/** Every third entry or so, and none on the last rank. */
function dealt() {
  const { shape, indices, values } = sparse([9, 40, 8], 0.5, 'missing');
  const mine = (_, e) => e % (size - 1) === rank;
  return { shape, indices: indices.map((list) => list.filter(mine)), values: values.filter(mine), unlisted: 'missing' };
}

const results = {};
for (const [name, [file, options]] of Object.entries(JSON.parse(readFileSync(process.argv[2], 'utf8')))) {
  bytes = 0;
  try {
    results[name] = { ...(file ? await readPart(file, options) : partOfEntries(dealt())), bytes };
  } catch ({ code, message }) {
    results[name] = { code, message };
  }
}
const plain = (_, value) => (ArrayBuffer.isView(value) ? Array.from(value) : value);
writeFileSync(`parts${rank}.json`, JSON.stringify(results, plain));
