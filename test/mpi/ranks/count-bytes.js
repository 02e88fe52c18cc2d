// Prints the bytes that rank 0 gives MPI in one iteration, for each fit.
import { cpSync } from '../../../dist/mpi/index.js';
import { joinWorld } from '../../../dist/mpi/world.js';
import { dense, slabOf, sparse } from './cases.js';

const world = joinWorld();
const counts = JSON.parse(process.argv[2]).map(({ shape, unlisted, options }) => {
  const x = unlisted ? sparse(shape, 0.7, unlisted) : dense(shape);
  const edges = [0, 1].map((side) => Math.floor(((world.rank + side) * shape[0]) / world.size));
  const totals = [];
  const onIteration = () => totals.push(world.bytes);
  cpSync({ mode: 0, slab: slabOf(x, 0, ...edges) }, { ...options, maxIterations: 4, tolerance: 0, onIteration });
  return totals[3] - totals[2];
});
if (world.rank === 0) console.log(JSON.stringify(counts));
