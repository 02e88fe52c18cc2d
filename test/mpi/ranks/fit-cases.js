// node fit-cases.js OUT EDGES: fits every case, with the slabs' edges at the given shares of the cut mode.
import { writeFileSync } from 'node:fs';
import { cpSync, world } from '../../../dist/mpi/index.js';
import { CASES, digest, slabOf } from './cases.js';

const { rank } = world();
const edges = JSON.parse(process.argv[3]).slice(rank, rank + 2);
const parts = new Map();
const results = CASES.map(({ data, mode, options }) => {
  if (parts.get(data)?.mode !== mode) {
    const x = data();
    parts.set(data, { mode, slab: slabOf(x, mode, ...edges.map((edge) => Math.round(edge * x.shape[mode]))) });
  }
  try {
    const model = cpSync(parts.get(data), options);
    return model && digest(model);
  } catch ({ message }) {
    return { message };
  }
});
if (rank === 0) writeFileSync(process.argv[2], JSON.stringify(results));
