// The generated problems of the benchmark and the reproduced results.
import { type DenseTensor, randomCp, type SparseTensor, sparseTensor } from 'multiway';
import { Random } from '../dist/tensor/random.js';
import { norm } from './statistics.js';

/** Far from the fits' seeds, so that no start draws the planted factors. */
export const DATA_SEED = 1000;

/** Factors uniform on (0, 1), and 1% noise. */
export const uniformProblem = (shape: number[], rank: number): DenseTensor =>
  randomCp({ shape, rank, noise: 0.01, seed: DATA_SEED }).tensor;

/** Huang et al. (2016), 5.1: rank 100, factors exponential with mean 1 and half zero, noise of variance 0.01. */
export function huangProblem(shape: number[], trial = 0): { x: DenseTensor; noiseNorm: number } {
  const seed = DATA_SEED + trial;
  const x = randomCp({ shape, rank: 100, distribution: 'exponential', sparsity: 0.5, seed }).tensor;
  const [{ data }, random] = [x, new Random(seed, 1)];
  let power = 0;
  for (let i = 0; i < data.length; i++) {
    const noise = 0.1 * random.normal();
    data[i] += noise;
    power += noise * noise;
  }
  return { x, noiseNorm: Math.sqrt(power) };
}

/** Uniform values at random places. With a `skew` above 1, they crowd into the first slices of mode 0. */
export function scatteredProblem(shape: number[], nonzeros: number, skew = 1): SparseTensor {
  const random = new Random(DATA_SEED);
  const indices = shape.map((length) => new Int32Array(nonzeros).map(() => random.below(length)));
  if (skew > 1) indices[0] = indices[0].map(() => shape[0] * random.uniform() ** skew);
  return sparseTensor({ shape, indices, values: new Float64Array(nonzeros).map(() => random.uniform()) });
}

/** Adds noise whose norm is `level` times that of `x`, in place. It is drawn twice, so that it is never stored. */
export function addNoise({ data }: DenseTensor, level: number, draw: (random: Random) => number): void {
  const [first, second] = [new Random(DATA_SEED, 1), new Random(DATA_SEED, 1)];
  let power = 0;
  for (let i = 0; i < data.length; i++) power += draw(first) ** 2;
  const scale = (level * norm(data)) / Math.sqrt(power);
  for (let i = 0; i < data.length; i++) data[i] += scale * draw(second);
}
