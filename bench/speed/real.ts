// Real data, against each peer's best solver in float32; and NMF with default options on both sides.
import type { FitOptions, Tensor } from 'multiway';
import { flightCounts, mnist, mri, orlFaces, tdt2, visium } from '../data.js';
import { median } from '../statistics.js';
import { adopt, type Library, onEachBuild } from './builds.js';
import type { Model, Problem } from './peer.js';
import { type OurRun, ourRun, peerSeeds, type Race, raceToPeersLowest, theirRun } from './race.js';
import { FEW_SEEDS, formatScore, type Measurement, NONNEGATIVE, type Row, speedUp } from './row.js';

/** With default options, we are to take at most a fifth of scikit-learn's time. */
const DEFAULTS_TARGET = 5;

interface Workload extends Omit<Race, 'x' | 'fit'> {
  /** Of its rows, after their prefix. */
  readonly name: string;
  load(): Tensor | Promise<Tensor>;
  fit(library: Library, x: Tensor, options: FitOptions): Model;
}

type Fit = Omit<Problem, 'x'> & Pick<Workload, 'fit'>;

const nmf = (rank: number, loss?: 'kl'): Fit => ({
  rank,
  loss,
  fit: ({ nmfSync }, x, options) => nmfSync(x, { rank, loss, ...options }),
});

const cp = (rank: number, kind: 'nonnegative' | 'signed' | 'kl'): Fit => {
  const loss = kind === 'kl' ? kind : undefined;
  const model = { rank, loss, ...(kind === 'nonnegative' && NONNEGATIVE) };
  return {
    rank,
    loss,
    signed: kind === 'signed',
    fit: ({ cpSync }, x, options) => cpSync(x, { ...model, ...options }),
  };
};

const tucker = (ranks: number[]): Fit => ({
  rank: ranks,
  signed: true,
  fit: ({ tuckerSync }, x, options) => tuckerSync(x, { ranks, ...options }),
});

// Each row's solvers are those that did best in trials. docs/speed.md lists the others.
const NMF_WORKLOADS: Workload[] = [
  {
    name: 'nmf-tdt2-20',
    work: 'NMF of TDT2, rank 20',
    load: tdt2,
    ...nmf(20),
    target: 12,
    solvers: ['scikit-learn CD, random', 'scikit-learn CD, nndsvd'],
  },
  {
    name: 'nmf-tdt2-100',
    work: 'NMF of TDT2, rank 100',
    load: tdt2,
    ...nmf(100),
    target: 12,
    solvers: ['scikit-learn CD, nndsvd'],
  },
  {
    name: 'kl-tdt2',
    work: 'KL NMF of TDT2, rank 20',
    load: tdt2,
    ...nmf(20, 'kl'),
    target: 20,
    solvers: ['scikit-learn KL MU, nndsvda'],
  },
  {
    name: 'kl-visium',
    work: 'KL NMF of Visium counts, rank 10',
    load: visium,
    ...nmf(10, 'kl'),
    target: 20,
    solvers: ['scikit-learn KL MU, nndsvda'],
  },
  {
    name: 'nmf-orl',
    work: 'NMF of the ORL faces, rank 40',
    load: () => orlFaces('pixels'),
    ...nmf(40),
    target: 30,
    solvers: ['scikit-learn CD, nndsvd'],
  },
  {
    name: 'nmf-mnist',
    work: 'NMF of MNIST, rank 50',
    load: () => mnist(60_000),
    ...nmf(50),
    target: 15,
    solvers: ['scikit-learn CD, random'],
  },
];

const TENSOR_WORKLOADS: Workload[] = [
  {
    name: 'ncp-orl',
    work: 'nonnegative CP of the ORL faces, rank 30',
    load: () => orlFaces('images'),
    ...cp(30, 'nonnegative'),
    target: 40,
    solvers: ['TensorLy HALS, svd'],
  },
  {
    name: 'cp-orl',
    work: 'CP of the ORL faces, rank 30',
    load: () => orlFaces('images'),
    ...cp(30, 'signed'),
    target: 30,
    solvers: ['TensorLy ALS with line search, svd'],
  },
  {
    name: 'tucker-mri',
    work: 'Tucker of an MRI, core 30³',
    load: mri,
    ...tucker([30, 30, 30]),
    target: 8,
    solvers: ['TensorLy HOOI, random', 'pyttb HOOI'],
  },
  {
    name: 'poisson-flights',
    work: 'Poisson CP of the flights, rank 10',
    load: () => flightCounts('day'),
    ...cp(10, 'kl'),
    target: 60,
    solvers: ['pyttb CP-APR'],
  },
];

function raceOf(workload: Workload, data: Tensor, library: Library): Race {
  const x = adopt(library, data);
  return { ...workload, x, float32: true, fit: (options) => workload.fit(library, x, options) };
}

const toPeersLowest = (workload: Workload): Row => ({
  name: `real-${workload.name}`,
  async run(peer) {
    const x = await workload.load();
    return raceToPeersLowest(peer, (library) => raceOf(workload, x, library));
  },
});

const withDefaults = (workload: Workload): Row => ({
  name: `defaults-${workload.name}`,
  async run(peer) {
    const x = await workload.load();
    const against = `scikit-learn ${workload.loss ? 'KL ' : ''}defaults`;
    await peer.load({ ...workload, x, float32: true });
    const theirs = [await theirRun(peer, against, 0, {})];
    for (const seed of peerSeeds(theirs[0].seconds).slice(1)) theirs.push(await theirRun(peer, against, seed, {}));
    return onEachBuild(async ({ library, maxSeconds }): Promise<Measurement[]> => {
      const race = raceOf(workload, x, library);
      const ours: OurRun[] = [];
      for (const seed of FEW_SEEDS) {
        ours.push(await ourRun(peer, seed, () => race.fit({ seed, maxSeconds })));
        if (ours[0].seconds >= maxSeconds) break;
      }
      const [ourTimes, theirTimes] = [ours, theirs].map((runs) => runs.map(({ seconds }) => seconds));
      const [ourScore, theirScore] = [ours, theirs].map((runs) => median(runs.map(({ score }) => score)));
      const heading = { work: workload.work, against, target: DEFAULTS_TARGET };
      const line = speedUp(heading, { ours: ourTimes, theirs: theirTimes });
      const finals = { ours: formatScore(ourScore), theirs: formatScore(theirScore) };
      if (median(ourTimes) >= maxSeconds) {
        return [{ ...line, finals, ours: `> ${line.ours}`, result: `< ${line.result}`, met: false }];
      }
      return [{ ...line, finals, met: line.met && ourScore <= theirScore }];
    });
  },
});

export const REAL_ROWS: Row[] = [...NMF_WORKLOADS, ...TENSOR_WORKLOADS].map(toPeersLowest);
export const DEFAULTS_ROWS: Row[] = NMF_WORKLOADS.map(withDefaults);
