// Nonnegative Tucker, against TensorLy.
import { randomTucker, type Tensor, tuckerSync } from 'multiway';
import { mri } from '../data.js';
import { DATA_SEED } from '../problems.js';
import { type Race, raceToError, raceToPeersScore } from './race.js';
import { NONNEGATIVE, type Row } from './row.js';

function tuckerRace(work: string, x: Tensor, side: number, target: number, methods: string[]): Race {
  const ranks = x.shape.map(() => side);
  const solvers = methods.map((method) => `TensorLy Tucker ${method}`);
  return {
    work,
    x,
    rank: ranks,
    target,
    solvers,
    fit: (options) => tuckerSync(x, { ranks, ...NONNEGATIVE, ...options }),
  };
}

export const TUCKER_ROWS: Row[] = [
  {
    name: 'tucker-cube',
    run(peer) {
      const planted = { distribution: 'normal', nonnegative: true, seed: DATA_SEED } as const;
      const x = randomTucker({ shape: [80, 80, 80], ranks: [5, 5, 5], ...planted }).tensor;
      const methods = ['HALS, svd', 'active set, svd', 'HALS, random', 'active set, random', 'MU, svd'];
      return raceToError(peer, tuckerRace('nonnegative Tucker 80³, core 5³, to error 1e-3', x, 5, 50, methods), 1e-3);
    },
  },
  {
    name: 'tucker-mri',
    run(peer) {
      const work = "nonnegative Tucker of an MRI, core 30³, to the peer's error after 60 s";
      // The active set would need a matrix of 27,000² entries.
      return raceToPeersScore(peer, tuckerRace(work, mri(), 30, 10, ['HALS, svd', 'MU, svd']), 60);
    },
  },
];
