import type { DataContext } from '../data/least-squares.js';
import type { Layout } from '../data/observations.js';
import type { CpData } from '../data/source.js';
import type { FitState } from '../optimize/updates/update.js';
import type { RowBlock } from './modes.js';
import type { StartingContext } from './starts/context.js';

/**
 * Data that is cut along one mode into slabs, one for each of several processes that run the same fit in step. Every
 * process must make the same calls in the same order.
 */
export interface Spread {
  /** This process's slab with its rows of the factors, unless it has none. */
  readonly slab?: DataContext;
  /** The totals over the processes. */
  sum(values: readonly number[]): number[];
  /** The whole data, from a form of it that each process builds for its slab. */
  join(build: (slab: DataContext) => CpData, state: FitState): CpData;
  /** The blocks that this process solves, if it holds only some of the mode's rows. */
  rowBlocks(mode: number, rowsAtOnce: number): RowBlock[] | undefined;
  /** Runs a start that needs whole factors and passes over the whole of a dense tensor, and keeps this process's rows. */
  onWhole<T>(context: StartingContext, start: (whole: StartingContext, data: Layout) => T): T;
}
