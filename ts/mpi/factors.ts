import type { OverRows } from '../constraints/index.js';
import type { RowBlock } from '../data/index.js';
import { Factors } from '../data/index.js';
import type { Kernels, Matrix } from '../kernels/index.js';
import { columnPeaks } from '../kernels/index.js';
import type { Span } from '../tensor/shape.js';
import { within } from '../tensor/shape.js';
import type { Cut } from './cut.js';
import { lengthOf, slabShape } from './cut.js';

/**
 * The rows that a rank holds of a factor that stays with its owners: its own, widened to whole blocks. A rank that owns
 * none holds the nearest block, so that it can go through the same steps as the others.
 */
export function heldRows({ from, to }: Span, length: number, blockRows: number): Span {
  const first = Math.floor(Math.min(from, length - 1) / blockRows);
  return { from: first * blockRows, to: Math.min(length, Math.max(first + 1, Math.ceil(to / blockRows)) * blockRows) };
}

/** The rows of a matrix that lie in `rows`, where the matrix holds the rows `held`. */
export const rowsOf = (a: Matrix, rows: Span, held: Span): Matrix =>
  a.rowRange(within(rows, held).from, within(rows, held).to);

/** The factors of the whole tensor, with only some rows of the cut mode's. Sums down its columns go across the ranks. */
export class HeldFactors extends Factors {
  constructor(
    kernels: Kernels,
    private readonly cut: Cut,
    rank: number,
    private readonly rows: Span,
  ) {
    const matrices = cut.shape.with(cut.mode, lengthOf(rows)).map((length) => kernels.matrix(length, rank));
    super(kernels, cut.shape, rank, matrices);
  }

  override held(mode: number): Span {
    return mode === this.cut.mode ? this.rows : super.held(mode);
  }

  override overRows(mode: number): OverRows {
    if (mode !== this.cut.mode) return super.overRows(mode);
    const first = within(heldRows(this.cut.own, this.shape[mode], 1), this.rows).from;
    return (measure) => this.total(measure(this.counted(), first));
  }

  override peaks(mode: number): number[] {
    if (mode !== this.cut.mode) return super.peaks(mode);
    const own = this.ifOwner(columnPeaks(this.kernels, this.counted()));
    return Array.from(this.cut.world.max(Float64Array.from(own, Math.abs)));
  }

  /** Rows that share one Gram matrix make one block across the ranks. Otherwise each rank solves the blocks that it holds. */
  override blocks(mode: number, rowsAtOnce: number): RowBlock[] {
    const { world, own, shape } = this.cut;
    const blocks = super.blocks(mode, rowsAtOnce);
    if (mode !== this.cut.mode) return blocks;
    if (rowsAtOnce < Infinity)
      return blocks.map((block) => ({ ...block, share: lengthOf(within(own, block)) / lengthOf(block) }));
    return [{ ...heldRows(own, shape[mode], 1), factor: this.counted(), share: 1 / world.size, total: this.total }];
  }

  protected override writeGram(mode: number, out: Matrix): void {
    const isCut = mode === this.cut.mode;
    this.kernels.gram(isCut ? this.counted() : this.matrices[mode], out);
    if (isCut) this.cut.world.sum(out.set(this.ifOwner(out.data)).data);
  }

  /** The rows that this rank owns. If it owns none, a row stands in for them, and `ifOwner` discards what comes of it. */
  private counted(): Matrix {
    const { mode, own, shape } = this.cut;
    return rowsOf(this.matrices[mode], heldRows(own, shape[mode], 1), this.rows);
  }

  private readonly ifOwner = (values: ArrayLike<number>): ArrayLike<number> =>
    lengthOf(this.cut.own) ? values : new Float64Array(values.length);
  private readonly total = (values: readonly number[]): number[] => this.cut.world.total(this.ifOwner(values));
}

/** A view of the whole's factors as those of this rank's slab. Nothing in it involves the other ranks. */
export class SlabFactors extends Factors {
  constructor(
    private readonly whole: Factors,
    private readonly cut: Cut,
  ) {
    const { kernels, rank, matrices, versions } = whole;
    const own = rowsOf(matrices[cut.mode], cut.own, whole.held(cut.mode));
    super(kernels, slabShape(cut), rank, matrices.with(cut.mode, own), versions);
  }

  override gram(mode: number): Matrix {
    return mode === this.cut.mode ? super.gram(mode) : this.whole.gram(mode);
  }
}
