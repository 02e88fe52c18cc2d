// The error that noise leaves in a converged nonnegative Tucker fit, from the planted problem alone.
import type { DenseTensor } from 'multiway';
import { range, sum } from '../statistics.js';

const product = (values: readonly number[]): number => values.reduce((a, b) => a * b, 1);

/**
 * A lower bound on the number of directions in which a model with these factors and a positive core can move both ways
 * and stay nonnegative. Zero entries of a factor can move only one way, and are not counted.
 */
function freeParameters(factors: readonly DenseTensor[]): number {
  const columns = factors.map(({ shape }) => shape[1]);
  // The rank of an unfolding is at most the product of the other ranks, however many columns its factor has.
  const ranks = columns.map((own) => Math.min(own, product(columns) / own));
  const inFactors = factors.map((factor, mode) => {
    const positives = range(factor.shape[0]).map((i) => range(columns[mode]).filter((r) => factor.at(i, r) > 0).length);
    // The core can undo a change of basis, so up to rank² of these directions leave the tensor as it is.
    return sum(positives.map((count) => Math.min(count, ranks[mode]))) - ranks[mode] ** 2;
  });
  return product(ranks) + sum(inFactors);
}

/**
 * To first order, least squares fits all the noise that lies along the model's free directions. For d of them and
 * Gaussian noise on n entries, that share of the noise's squared norm follows Beta(d/2, (n − d)/2), with mean d/n.
 * Returns the resulting relative error against the clean tensor, and its standard deviation over draws of the noise.
 */
export function noiseFloor(factors: readonly DenseTensor[], level: number): { error: number; deviation: number } {
  const entries = product(factors.map(({ shape }) => shape[0]));
  const share = freeParameters(factors) / entries;
  return { error: level * Math.sqrt(share), deviation: level * Math.sqrt((1 - share) / (2 * (entries + 2))) };
}
