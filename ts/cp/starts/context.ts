import type { Factors } from '../../data/factors.js';
import { DenseTree } from '../../data/mttkrp/dense-tree.js';
import { SliceLists } from '../../data/mttkrp/slice-lists.js';
import type { Layout } from '../../data/observations.js';
import type { Contraction } from '../../data/source.js';
import type { SweepContext } from '../../optimize/sweeper.js';

export interface StartingContext extends SweepContext {
  readonly seed: number;
  /** Which of the fit's starts this is. */
  readonly start: number;
  checkpoint(): void;
  suffices(relativeError: number): boolean;
}

/** A stream of random numbers of its own for each start, purpose and mode. */
export const streamOf = ({ start }: StartingContext, purpose: number, mode: number): number =>
  (start * 64 + purpose) * 64 + mode;

/** The MTTKRP of data that holds no NaN, with any factors. */
export const contractionOf = ({ kernels }: StartingContext, data: Layout, factors: Factors): Contraction =>
  data.kind === 'dense' ? new DenseTree(kernels, data.values, factors, []) : new SliceLists(kernels, data, factors);
