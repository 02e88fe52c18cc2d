// CP over MPI on this machine, from a file, with one thread per rank.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Tensor, writeTensor } from 'multiway';
import { cpSync, readPart } from 'multiway/mpi';
import { joinWorld } from '../../dist/mpi/world.js';
import { Skip } from '../data.js';
import { scatteredProblem, uniformProblem } from '../problems.js';
import { range } from '../statistics.js';
import { peakBytes } from './peak.js';
import { formatRatio, type Measurement, NONNEGATIVE, type Row, speedUp } from './row.js';

const SCRIPT = fileURLToPath(import.meta.url);
// In iterations. A lap has an even number, since passes over a dense tensor are shared between neighbours.
const [WARM_UP, LAP] = [2, 4];
const LAPS = 5;
// For Open MPI: shared memory and loopback only, on however few cores, and as root in a container.
const ONE_HOST = {
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
};

interface Result {
  /** Per iteration, for each lap. */
  readonly seconds: number[];
  /** The most that a rank took to read its part and fit it, above what it had at the start. */
  readonly bytes: number;
}

async function fitOnRank(file: string, laps: number): Promise<void> {
  const world = joinWorld();
  const base = peakBytes();
  const part = await readPart(file);
  const options = { rank: 32, ...NONNEGATIVE, threads: 1, tolerance: 0, maxIterations: WARM_UP + laps * LAP };
  const history = cpSync(part, { ...options, init: 'random' })?.fit.history.slice(WARM_UP - 1);
  const bytes = Math.max(...world.share(peakBytes() - base));
  const seconds = range(laps).map((lap) =>
    history ? (history[(lap + 1) * LAP].seconds - history[lap * LAP].seconds) / LAP : 0,
  );
  if (world.rank === 0) console.log(JSON.stringify({ seconds, bytes } satisfies Result));
}

function launch(ranks: number, file: string, laps: number): Result {
  const args = ['-n', String(ranks), process.execPath, ...process.execArgv, SCRIPT, file, String(laps)];
  return JSON.parse(execFileSync('mpirun', args, { encoding: 'utf8', env: { ...process.env, ...ONE_HOST } }));
}

function memory(ranks: number, { bytes }: Result, fewer: Result): Measurement {
  const [ours, theirs] = [bytes, fewer.bytes].map((each) => `${Math.round(each / 1e6)} MB`);
  return {
    work: `the same: peak memory per rank on ${ranks} ranks`,
    against: `${ranks / 2} rank${ranks > 2 ? 's' : ''}`,
    ours,
    theirs,
    result: formatRatio(bytes / fewer.bytes),
    target: '< 1×',
    met: bytes < fewer.bytes,
    samples: { ours: [bytes], theirs: [fewer.bytes] },
  };
}

const overMpi = (name: string, work: string, fileName: string, make: () => Tensor): Row => ({
  name,
  async run() {
    if (process.platform !== 'linux' || availableParallelism() < 2 || spawnSync('mpirun', ['--version']).status !== 0)
      throw new Skip('it needs Linux, two cores and MPI');
    const folder = mkdtempSync(join(tmpdir(), 'multiway-mpi-'));
    try {
      const file = join(folder, fileName);
      await writeTensor(file, make());
      const [one, two, four] = [launch(1, file, LAPS), launch(2, file, LAPS), launch(4, file, 0)];
      const heading = { work: `${work}: one iteration on 2 MPI ranks`, against: '1 rank', target: 1.6 };
      return [speedUp(heading, { ours: two.seconds, theirs: one.seconds }), memory(2, two, one), memory(4, four, two)];
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
});

export const MPI_ROWS: Row[] = [
  overMpi('mpi-dense', 'nonnegative CP 600×300×300, rank 32', 'x.npy', () => uniformProblem([600, 300, 300], 32)),
  overMpi('mpi-sparse', 'nonnegative CP 50,000×2000×2000 with 3M nonzeros, rank 32', 'x.tns', () =>
    scatteredProblem([50_000, 2000, 2000], 3e6),
  ),
];

if (process.argv[1] === SCRIPT) await fitOnRank(process.argv[2], Number(process.argv[3]));
