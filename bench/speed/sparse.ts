// One sparse ALS iteration, against SPLATT.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { readTensor, type Tensor, writeTensor } from 'multiway';
import { dataFile, flightCounts, Skip } from '../data.js';
import { formatSeconds } from '../report.js';
import { inTemporaryFolder } from './peer.js';
import { inTurn, iterationSeconds, least, note, type Row, speedUp } from './row.js';

const RANK = 32;
const SETTINGS = ['one', 'two', 'all'].flatMap((trees) => [[`--csf=${trees}`], [`--csf=${trees}`, '--tile']]);

function splatt(...args: string[]): string {
  // Its BLAS calls are small, and BLAS's own threads would only compete with its OpenMP ones.
  return execFileSync('splatt', args, { encoding: 'utf8', env: { ...process.env, OPENBLAS_NUM_THREADS: '1' } });
}

/** By SPLATT's own timer, which leaves out reading the file and building the trees. */
function splattIteration(file: string, setting: string[], seed: number, iterations: number): number {
  const output = splatt(
    'cpd',
    file,
    `--rank=${RANK}`,
    `--iters=${iterations}`,
    `--seed=${seed + 1}`,
    '--tol=0',
    '--nowrite',
    ...setting,
  );
  const seconds = Number(output.match(/^\s*CPD\s+([\d.]+)s/m)?.[1]);
  if (seconds > 0 && output.match(/its =/g)?.length === iterations) return seconds / iterations;
  throw new Error(`SPLATT did not time ${iterations} iterations:\n${output}`);
}

const againstSplatt = (name: string, description: string, target: number, load: () => Promise<Tensor>): Row => ({
  name,
  async run() {
    if (spawnSync('splatt', ['--version']).error) throw new Skip('there is no splatt on the PATH');
    const x = await load();
    return inTemporaryFolder(async (folder) => {
      const [text, binary] = [join(folder, 'x.tns'), join(folder, 'x.bin')];
      await writeTensor(text, x);
      splatt('convert', '--type=bin', text, binary);
      const trials = SETTINGS.map((setting) => ({ setting, seconds: splattIteration(binary, setting, 0, 10) }));
      for (const { setting, seconds } of trials) note(`SPLATT ${setting.join(' ')}: ${formatSeconds(seconds)}`);
      const { setting } = least(trials, (trial) => trial.seconds);
      const samples = await inTurn(
        (seed) => iterationSeconds(x, { rank: RANK, solver: 'als', seed }, 30),
        (seed) => splattIteration(binary, setting, seed, 30),
      );
      const nonzeros = ('values' in x ? x.values : x.data).length.toLocaleString('en');
      const work = `${description} (${nonzeros} nonzeros), rank ${RANK}: one \`als\` iteration`;
      const version = splatt('--version').trim().split(' ').at(-1);
      return [speedUp({ work, against: `SPLATT ${version} ${setting.join(' ')}`, target }, samples)];
    });
  },
});

export const SPARSE_ROWS: Row[] = [
  againstSplatt('sparse-days', 'flights, origin × destination × day', 1.2, () => flightCounts('day')),
  againstSplatt('sparse-hours', 'flights, origin × destination × day × hour', 2, () => flightCounts('hour')),
  againstSplatt('sparse-acc', 'acc.mat', 1.2, () => readTensor(dataFile('acc.mat'), { variable: 'data.Y' })),
];
