import { CpModel, type CpOptions, cpSync, type DenseTensor, factorMatchScore, randomCp, tensor } from 'multiway';
import { Random } from '../../dist/tensor/random.js';
import { addNoise, DATA_SEED } from '../problems.js';
import { column, range, sum } from '../statistics.js';
import { atLeast, atMost, type Experiment, type Figure } from './experiment.js';

const SIZES = [
  { side: 10, rank: 6 },
  { side: 50, rank: 10 },
  { side: 200, rank: 20 },
];
const NOISE_AT_20_DB = 0.1;

function toSimplexColumns(factor: DenseTensor): DenseTensor {
  const totals = range(factor.shape[1]).map((r) => sum(column(factor, r)));
  return tensor({ shape: factor.shape, data: factor.data.map((value, i) => value / totals[i % totals.length]) });
}

/** Uniform factors and weights; under the simplex constraint, each scaled to a sum of 1. */
function plant(side: number, rank: number, simplex: boolean): CpModel {
  const { factors } = randomCp({ shape: [side, side, side], rank, seed: DATA_SEED }).model;
  const random = new Random(DATA_SEED, 3);
  const weights = range(rank).map(() => random.uniform());
  if (!simplex) return new CpModel({ factors, weights });
  return new CpModel({ factors: factors.map(toSimplexColumns), weights: weights.map((w) => w / sum(weights)) });
}

function figures(side: number, rank: number, simplex: boolean): Figure[] {
  const truth = plant(side, rank, simplex);
  const options: CpOptions = simplex
    ? { rank, init: 'gevd', constraints: { simplex: 'columns' }, simplexWeights: true }
    : { rank, init: 'gevd', constraints: { nonnegative: true } };
  const x = truth.toTensor();
  const clean = (['fbs', 'admm'] as const).map((solver) => {
    const model = cpSync(x, { ...options, solver, targetError: 1e-6 });
    const name = `${side}³, clean: \`${solver}\`'s match with the true factors`;
    return { ...atLeast(name, factorMatchScore(model, truth), 0.999, 'recovered'), seconds: model.fit.seconds };
  });

  addNoise(x, NOISE_AT_20_DB, (random) => random.normal());
  const [fbs, admm] = (['fbs', 'admm'] as const).map((solver) => cpSync(x, { ...options, solver }).fit);
  const level = atMost(
    `${side}³, 20 dB: error of \`fbs\` over \`admm\`'s`,
    fbs.relativeError / admm.relativeError,
    1.01,
    'level',
  );
  return [...clean, { ...level, seconds: fbs.seconds }];
}

export const SOBHANI: Experiment[] = ['nonnegative', 'simplex'].map((kind) => ({
  name: `sobhani-${kind}`,
  source: 'Sobhani et al. (2020), V-A',
  description: `${kind} factors, from the \`gevd\` start`,
  run: async () => SIZES.flatMap(({ side, rank }) => figures(side, rank, kind === 'simplex')),
}));
