import type { FreeColumns } from '../constraints/constraint.js';
import { type Matrix, NONE } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { sum } from '../tensor/shape.js';
import type { Factors } from './factors.js';
import { DenseTree } from './mttkrp/dense-tree.js';
import { sparseContraction } from './mttkrp/fibre-tree.js';
import { LiveComponents } from './mttkrp/live-components.js';
import { listCost, SliceLists } from './mttkrp/slice-lists.js';
import { type Observations, selectEntries } from './observations.js';
import type { Contraction, Equations } from './source.js';

/** What every kind of data is built from. */
export interface DataContext {
  readonly kernels: Kernels;
  readonly observations: Observations;
  readonly factors: Factors;
  /** The modes that are not fixed. */
  readonly updated: readonly number[];
}

/** The normal equations of least squares on some values at the observed entries. */
export interface LeastSquares {
  readonly rowsAtOnce: number;
  readonly cost: number;
  equations(mode: number, from: number, to: number): Equations;
  valuesChanged(): void;
  /** ‖model‖² − 2⟨values, model⟩ over the observed entries, where the last equations give it cheaply. */
  shortcut?(): number;
}

// A block of per-row Gram matrices should still be in the cache when it is solved.
const STACK_ENTRIES = 2 ** 19;
export const stackRows = (rank: number): number => Math.max(16, Math.floor(STACK_ENTRIES / rank ** 2));
/** Of the per-row Gram matrices of some listed entries. */
export const stackCost = (entries: number, factors: Factors): number => (listCost(entries, factors) * factors.rank) / 4;

/** `Equations.root`, where every entry is observed. */
export const rootOf = ({ shape, rank, matrices }: Factors, mode: number): Matrix | undefined =>
  shape.length === 2 && shape[1 - mode] < rank ? matrices[1 - mode] : undefined;

/** Every entry is observed, so all rows share one Gram matrix. */
export class Complete implements LeastSquares {
  readonly rowsAtOnce = Infinity;
  readonly cost: number;
  private readonly gram: Matrix;
  private readonly space: Matrix;
  private latest: { readonly mode: number; readonly stamp: number; readonly equations: Equations } | undefined;

  constructor(
    private readonly context: DataContext,
    private readonly contraction: Contraction,
  ) {
    const { kernels, factors } = context;
    this.cost = contraction.cost;
    this.gram = kernels.matrix(factors.rank, factors.rank);
    this.space = kernels.matrix(Math.max(...factors.shape), factors.rank);
  }

  valuesChanged(): void {
    this.latest = undefined;
    this.contraction.valuesChanged();
  }

  equations(mode: number): Equations {
    const { factors } = this.context;
    const stamp = factors.stampWithout(mode);
    if (this.latest?.mode === mode && this.latest.stamp === stamp) return this.latest.equations;
    const mttkrp = this.space.rowRange(0, factors.shape[mode]);
    this.contraction.mttkrp(mode, mttkrp);
    const equations = { gram: factors.gramWithout(mode, this.gram), mttkrp, root: rootOf(factors, mode) };
    this.latest = { mode, stamp, equations };
    return equations;
  }

  shortcut(): number {
    const { kernels, factors } = this.context;
    const mode = this.latest?.mode ?? 0;
    const { gram, mttkrp } = this.equations(mode);
    return kernels.dot(gram, factors.gram(mode)) - 2 * kernels.dot(mttkrp, factors.matrices[mode]);
  }
}

/** Few entries are missing: each row's Gram matrix is the shared one, less what its missing entries put in. */
function gapped(context: DataContext, complete: Complete): LeastSquares {
  const { kernels, observations, factors } = context;
  const { rank } = factors;
  const missing = selectEntries(kernels, observations, observations.gaps, 'missing');
  const lists = new SliceLists(kernels, missing, factors);
  const predicted = kernels.matrix(observations.gaps);
  return {
    rowsAtOnce: stackRows(rank),
    cost: complete.cost + stackCost(observations.gaps, factors),
    valuesChanged: () => complete.valuesChanged(),
    equations(mode, from, to) {
      const whole = complete.equations(mode);
      const gram = kernels.temporary('gram stack', (to - from) * rank, rank);
      lists.grams(mode, from, gram, NONE);
      kernels.complementGrams(gram, whole.gram);
      return { gram, mttkrp: whole.mttkrp.rowRange(from, to) };
    },
    shortcut() {
      kernels.predictEntries(missing.indices, factors.matrices, predicted);
      return complete.shortcut() - kernels.dot(predicted, predicted);
    },
  };
}

/** Each row's equations come from its own observed entries. */
function listed({ kernels, observations, factors }: DataContext, lists: SliceLists): LeastSquares {
  const { rank } = factors;
  return {
    rowsAtOnce: stackRows(rank),
    cost: stackCost(observations.values.size, factors),
    valuesChanged: () => lists.valuesChanged(),
    equations(mode, from, to) {
      const gram = kernels.temporary('gram stack', (to - from) * rank, rank);
      const mttkrp = kernels.temporary('row sums', to - from, rank);
      lists.grams(mode, from, gram, mttkrp);
      return { gram, mttkrp };
    },
  };
}

/** The observed values, with 0 for a missing one. */
export function zeroFilled(kernels: Kernels, { values, gaps }: Observations): Matrix {
  if (!gaps) return values;
  const filled = kernels.temporary('zero-filled data', values.rows, values.cols);
  kernels.zeroMissing(values, filled);
  return filled;
}

// Where a pass is this much work, and the factors are small beside the tensor, it pays to look for dead components.
const WORTH_NARROWING = { cost: 2e6, entriesPerFactorEntry: 50 };

function denseContraction({ kernels, factors, updated }: DataContext, values: Matrix): Contraction {
  const create = (own: Factors): Contraction => new DenseTree(kernels, values, own, updated);
  const { cost, entriesPerFactorEntry } = WORTH_NARROWING;
  const pays =
    values.size * factors.rank >= cost && values.size >= entriesPerFactorEntry * sum(factors.shape) * factors.rank;
  return pays ? new LiveComponents(kernels, factors, create) : create(factors);
}

/** Least squares on the data, or on `substitute` values in its layout, which are 0 where it is missing and may change. */
export function leastSquares(context: DataContext, substitute?: Matrix): LeastSquares {
  const { kernels, observations, factors } = context;
  const entries = { indices: observations.indices, values: substitute ?? zeroFilled(kernels, observations) };
  if (observations.kind === 'listed')
    return listed(context, new SliceLists(kernels, entries, factors, substitute !== undefined));
  const contraction =
    observations.kind === 'dense'
      ? denseContraction(context, entries.values)
      : sparseContraction(kernels, entries, factors);
  const complete = new Complete(context, contraction);
  return observations.gaps ? gapped(context, complete) : complete;
}

/** Moves what the fixed columns explain to the right-hand side. */
export function reduceEquations(
  kernels: Kernels,
  whole: Equations,
  { known, columns, places }: FreeColumns,
): Equations {
  const count = columns.size;
  const gram = kernels.temporary('free gram', (whole.gram.rows / known.cols) * count, count);
  const mttkrp = kernels.temporary('free mttkrp', known.rows, count);
  const reduce = (): void => kernels.reduceEquations(whole.gram, whole.mttkrp, known, columns, gram, mttkrp);
  reduce();
  const follow = (smooth: Matrix, again: boolean): void => {
    const all = kernels.temporary('factor', known.rows, known.cols).set(known);
    kernels.copyColumns(smooth, places, all, columns);
    whole.follow?.(all, again);
    if (again) reduce();
  };
  return { gram, mttkrp, follow: whole.follow && follow };
}
