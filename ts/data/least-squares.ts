import type { Matrix } from '../kernels/index.js';
import { NONE } from '../kernels/index.js';
import { sum } from '../tensor/shape.js';
import type { Factors } from './factors.js';
import { listCost, SliceLists } from './mttkrp/slice-lists.js';
import type { Observations } from './observations.js';
import { selectEntries } from './observations.js';
import type { Contraction, Equations, Subproblems } from './subproblems.js';

/** The normal equations of least squares on some values at the observed entries. */
export interface LeastSquares extends Pick<Subproblems, 'rowsAtOnce' | 'cost'> {
  equations(mode: number, from: number, to: number): Equations;
  valuesChanged(): void;
  /** ‖model‖² − 2⟨values, model⟩ over the observed entries, where the last equations give it cheaply. */
  shortcut?(): number;
}

/** Below this share of ‖X‖², a difference of large sums has too few digits left to steer by. */
export const CLOSE_FIT = 1e-9;

/** The rows in a block of per-row Gram matrices, which should still be in the cache when it is solved. */
export const stackRows = (rank: number): number => Math.max(16, Math.floor(2 ** 19 / rank ** 2));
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
  private latest?: Equations & { readonly mode: number; readonly stamp: number };

  constructor(
    readonly factors: Factors,
    private readonly contraction: Contraction,
  ) {
    this.cost = contraction.cost;
    [this.gram, this.space] = [factors.rank, Math.max(...factors.shape)].map((n) =>
      factors.kernels.matrix(n, factors.rank),
    );
  }

  valuesChanged(): void {
    this.latest = undefined;
    this.contraction.valuesChanged?.();
  }

  equations(mode: number): Equations {
    const { factors } = this;
    const stamp = sum(factors.versions) - factors.versions[mode];
    if (this.latest?.mode === mode && this.latest.stamp === stamp) return this.latest;
    const mttkrp = this.space.rowRange(0, factors.shape[mode]);
    this.contraction.mttkrp(mode, mttkrp);
    this.latest = { mode, stamp, gram: factors.gramWithout(mode, this.gram), mttkrp, root: rootOf(factors, mode) };
    return this.latest;
  }

  shortcut(): number {
    const { factors } = this;
    const mode = this.latest?.mode ?? 0;
    const { gram, mttkrp } = this.equations(mode);
    return factors.kernels.dot(gram, factors.gram(mode)) - 2 * factors.kernels.dot(mttkrp, factors.matrices[mode]);
  }
}

/** Where a few entries are missing, each row's Gram matrix is the shared one, less what those entries put in. */
export function withGaps(observations: Observations, complete: Complete): LeastSquares {
  if (!observations.gaps) return complete;
  const { factors } = complete;
  const { kernels, rank } = factors;
  const missing = selectEntries(kernels, observations, 'missing');
  const [lists, grams] = [new SliceLists(missing, factors), kernels.workspace()];
  return {
    rowsAtOnce: stackRows(rank),
    cost: complete.cost + stackCost(observations.gaps, factors),
    valuesChanged: () => complete.valuesChanged(),
    equations(mode, from, to) {
      const [whole, gram] = [complete.equations(mode), grams((to - from) * rank, rank)];
      lists.grams(mode, from, gram, NONE);
      kernels.complementGrams(gram, whole.gram);
      return { gram, mttkrp: whole.mttkrp.rowRange(from, to) };
    },
    shortcut() {
      using predicted = kernels.scratch(observations.gaps);
      kernels.predictEntries(missing.indices, factors.matrices, predicted);
      return complete.shortcut() - kernels.dot(predicted, predicted);
    },
  };
}
