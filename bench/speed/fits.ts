// The rows that race `auto` against a peer's best solver.
import { cpSync, type FitOptions, learnDictionarySync, nmfSync, readTensor, type Tensor } from 'multiway';
import { dataFile, mnist, tdt2 } from '../data.js';
import { huangProblem, uniformProblem } from '../problems.js';
import { norm } from '../statistics.js';
import { type Race, raceToError, raceToPeersScore } from './race.js';
import { NONNEGATIVE, type Row } from './row.js';

const TENSORLY_CP = ['HALS, random', 'ADMM, random', 'HALS, svd', 'ADMM, svd', 'MU, random'].map(
  (name) => `TensorLy ${name}`,
);
/** No other nonnegative solver of TensorLy takes a mask. */
const TENSORLY_MASKED = ['TensorLy MU, svd', 'TensorLy MU, random'];
const SKLEARN_NMF = ['CD, nndsvd', 'CD, random', 'CD, nndsvda', 'MU, nndsvda'].map((name) => `scikit-learn ${name}`);

function cpRace(work: string, x: Tensor, rank: number, target: number, solvers: string[]): Race {
  return { work, x, rank, target, solvers, fit: (options) => cpSync(x, { rank, ...NONNEGATIVE, ...options }) };
}

function nmfRace(work: string, x: Tensor, target: number): Race {
  const rank = 100;
  return { work, x, rank, target, solvers: SKLEARN_NMF, fit: (options) => nmfSync(x, { rank, ...options }) };
}

const planted = (name: string, shape: number[], rank: number): Row => ({
  name,
  run(peer) {
    const work = `nonnegative CP ${shape.join('×')}, rank ${rank}, to error 0.0101`;
    return raceToError(peer, cpRace(work, uniformProblem(shape, rank), rank, 15, TENSORLY_CP), 0.0101);
  },
});

export const FIT_ROWS: Row[] = [
  planted('cp-cube', [200, 200, 200], 20),
  planted('cp-uneven', [64, 146, 510], 40),
  planted('cp-order-4', [1000, 100, 100, 5], 20),
  {
    name: 'missing',
    async run(peer) {
      const x = await readTensor(dataFile('sugar.mat'), { variable: 'X' });
      const work = 'nonnegative CP of sugar.mat with its NaNs, rank 4, to error 0.0352';
      return raceToError(peer, cpRace(work, x, 4, 20, TENSORLY_MASKED), 0.0352);
    },
  },
  {
    name: 'nmf-dense',
    run(peer) {
      const { x, noiseNorm } = huangProblem([2000, 2000]);
      x.data.set(x.data.map((value) => Math.max(0, value)));
      const race = nmfRace('NMF 2000², rank 100, to 0.966 of the noise norm', x, 5);
      return raceToError(peer, race, (0.966 * noiseNorm) / norm(x.data));
    },
  },
  {
    name: 'nmf-tdt2',
    async run(peer) {
      const x = await tdt2();
      return raceToError(peer, nmfRace('NMF of TDT2, rank 100, to error 0.740', x, 8), 0.74);
    },
  },
  {
    name: 'dictionary',
    run(peer) {
      const [x, rank, l1] = [mnist(10_000), 100, 0.5];
      const work = "100 nonnegative atoms for 10,000 MNIST digits, λ = 0.5, to the peer's objective after 10 s";
      const solvers = ['SPAMS online', 'SPAMS batch', 'scikit-learn mini-batch'];
      const fit = (options: FitOptions) => learnDictionarySync(x, { atoms: rank, l1, nonnegative: true, ...options });
      return raceToPeersScore(peer, { work, x, rank, l1, target: 3, solvers, fit }, 10);
    },
  },
];
