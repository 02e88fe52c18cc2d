// npm run bench [-- name ...]
import { attempt, chooseRows, describeMachine, finish, markdownTable, type Outcome, verdict } from '../report.js';
import { FIT_ROWS } from './fits.js';
import { ITERATION_ROWS } from './iteration.js';
import { MPI_ROWS } from './mpi.js';
import { Peer } from './peer.js';
import { QUALITY_ROWS } from './quality.js';
import type { Measurement } from './row.js';
import { SCALING_ROWS } from './scaling.js';
import { SHAPE_ROWS } from './shapes.js';
import { SPARSE_ROWS } from './sparse.js';
import { TUCKER_ROWS } from './tucker.js';

// Both sides get the BLAS kernel that suits the processor. Neither has loaded its BLAS yet.
delete process.env.OPENBLAS_CORETYPE;
delete process.env.OPENBLAS_L2_SIZE;

const ROWS = [
  ...ITERATION_ROWS,
  ...FIT_ROWS,
  ...TUCKER_ROWS,
  ...SPARSE_ROWS,
  ...SCALING_ROWS,
  ...SHAPE_ROWS,
  ...QUALITY_ROWS,
  ...MPI_ROWS,
];

const peer = new Peer();
const outcomes: Outcome<Measurement>[] = [];
const table: string[][] = [];
for (const { name, run } of chooseRows(ROWS, process.argv.slice(2))) {
  console.log(name);
  const outcome = await attempt(name, () => run(peer));
  outcomes.push(outcome);
  for (const { work, against, ours, theirs, result, target, met } of 'lines' in outcome ? outcome.lines : []) {
    console.log(`  ${work}: ${ours} against ${theirs} (${against}): ${result} ${verdict(met)}`);
    table.push([`\`${name}\``, work, against, ours, theirs, result, target, verdict(met)]);
  }
}
const versions = await peer.close();
const header = ['row', 'work', 'against', 'ours', 'theirs', 'ratio', 'target', 'result'];
finish(
  'bench',
  `${describeMachine()}.${versions ? ` Peers: ${versions}.` : ''}`,
  outcomes,
  markdownTable(header, table),
);
