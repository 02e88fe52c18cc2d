import type { OverRows } from '../constraints/index.js';
import type { Kernels, Matrix } from '../kernels/index.js';
import { columnPeaks, diagonalOf, scaleColumns } from '../kernels/index.js';
import type { Shape, Span } from '../tensor/shape.js';

/** The factors of a fit in progress. Each has a version, by which whatever is derived from it knows when it is stale. */
export class FactorSet {
  private readonly grams: { matrix: Matrix; version: number }[] = [];

  constructor(
    readonly kernels: Kernels,
    readonly shape: Shape,
    readonly matrices: readonly Matrix[],
    readonly versions = matrices.map(() => 0),
  ) {}

  /** To be called after writing to a factor; with no mode, to all of them. */
  changed(mode?: number): void {
    for (const each of mode === undefined ? this.shape.keys() : [mode]) this.versions[each]++;
  }

  scaleColumns(mode: number, scales: readonly number[]): void {
    scaleColumns(this.kernels, this.matrices[mode], scales);
    this.changed(mode);
  }

  gram(mode: number): Matrix {
    const { cols } = this.matrices[mode];
    this.grams[mode] ??= { matrix: this.kernels.matrix(cols, cols), version: -1 };
    const cached = this.grams[mode];
    if (cached.version !== this.versions[mode]) this.writeGram(mode, cached.matrix);
    cached.version = this.versions[mode];
    return cached.matrix;
  }

  /** The lengths of a factor's columns. */
  norms(mode: number): number[] {
    return diagonalOf(this.gram(mode)).map(Math.sqrt);
  }

  // The methods below are overridden where a factor's rows are divided among processes.

  /** The rows that `matrices[mode]` holds. */
  held(mode: number): Span {
    return { from: 0, to: this.shape[mode] };
  }

  overRows(mode: number): OverRows {
    return (measure) => measure(this.matrices[mode]);
  }

  /** The largest magnitude in each column. */
  peaks(mode: number): number[] {
    return columnPeaks(this.kernels, this.matrices[mode]).map(Math.abs);
  }

  /** The held rows, in blocks of `rowsAtOnce` that can be solved one after the other. */
  blocks(mode: number, rowsAtOnce: number): RowBlock[] {
    const [held, blocks] = [this.held(mode), [] as RowBlock[]];
    for (let from = held.from; from < held.to; from += rowsAtOnce) {
      const to = Math.min(held.to, from + rowsAtOnce);
      const factor = this.matrices[mode].rowRange(from - held.from, to - held.from);
      blocks.push({ from, to, factor, share: 1, total: asTheyAre });
    }
    return blocks;
  }

  protected writeGram(mode: number, out: Matrix): void {
    this.kernels.gram(this.matrices[mode], out);
  }
}

/** Some rows of a factor, which are solved together. */
export interface RowBlock extends Span {
  readonly factor: Matrix;
  /** Completes sums over these rows, if other processes solve some of the block. */
  total(sums: readonly number[]): readonly number[];
  /** The part of such a total that is this process's to report. */
  readonly share: number;
}

/** The `total` of sums that are complete already. */
export const asTheyAre = (sums: readonly number[]): readonly number[] => sums;

/** The factors of a CP model. */
export class Factors extends FactorSet {
  constructor(
    kernels: Kernels,
    shape: Shape,
    readonly rank: number,
    matrices: readonly Matrix[] = shape.map((rows) => kernels.matrix(rows, rank)),
    versions?: number[],
  ) {
    super(kernels, shape, matrices, versions);
  }

  /** Writes the elementwise product of the Gram matrices of the other modes. */
  gramWithout(mode: number, out: Matrix): Matrix {
    let product: Matrix | undefined;
    for (let other = 0; other < this.shape.length; other++) {
      if (other === mode) continue;
      if (product) this.kernels.multiplyEntries(out, product, this.gram(other));
      product = product ? out : this.gram(other);
    }
    return product === out ? out : product ? out.set(product) : out.fill(1);
  }

  /** ‖model‖². */
  normSquared(): number {
    using others = this.kernels.scratch(this.rank, this.rank);
    return this.kernels.dot(this.gramWithout(0, others), this.gram(0));
  }

  /** The norm of each rank-one component. */
  sizes(): number[] {
    return multiplyLists(this.shape.map((_, mode) => this.norms(mode)));
  }
}

export const multiplyLists = (lists: readonly number[][]): number[] =>
  lists.reduce((a, b) => a.map((value, r) => value * b[r]));
