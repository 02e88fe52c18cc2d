import type { Matrix } from '../kernels/arrays.js';
import { range } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { type Shape, sum } from '../tensor/shape.js';

/** The factors of a fit in progress. Each has a version, by which whatever is derived from it knows when it is stale. */
export class Factors {
  private readonly versions: number[];
  private readonly grams: { matrix: Matrix; version: number }[];

  constructor(
    protected readonly kernels: Kernels,
    readonly shape: Shape,
    readonly rank: number,
    readonly matrices: readonly Matrix[] = shape.map((rows) => kernels.matrix(rows, rank)),
  ) {
    this.versions = shape.map(() => 0);
    this.grams = shape.map(() => ({ matrix: kernels.matrix(rank, rank), version: -1 }));
  }

  /** The kernels for whatever runs down a factor's rows, some of which other processes may hold. */
  kernelsOf(_mode: number): Kernels {
    return this.kernels;
  }

  /** To be called after writing to a factor; with no mode, to all of them. */
  changed(mode?: number): void {
    for (const each of mode === undefined ? this.shape.keys() : [mode]) this.versions[each]++;
  }

  /** A number that stays the same as long as the factors from `from` to `to` do. */
  stamp(from: number, to: number): number {
    return sum(this.versions.slice(from, to));
  }

  /** Likewise for every factor but one. */
  stampWithout(mode: number): number {
    return sum(this.versions) - this.versions[mode];
  }

  gram(mode: number): Matrix {
    const cached = this.grams[mode];
    if (cached.version !== this.versions[mode]) this.kernelsOf(mode).gram(this.matrices[mode], cached.matrix);
    cached.version = this.versions[mode];
    return cached.matrix;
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
    const others = this.gramWithout(0, this.kernels.temporary('gram product', this.rank, this.rank));
    return this.kernels.dot(others, this.gram(0));
  }

  /** The lengths of a factor's columns. */
  norms(mode: number): number[] {
    const { data } = this.gram(mode);
    return range(this.rank).map((r) => Math.sqrt(data[r * (this.rank + 1)]));
  }

  /** The norm of each rank-one component. */
  sizes(): number[] {
    const norms = this.shape.map((_, mode) => this.norms(mode));
    return norms.reduce((sizes, next) => sizes.map((size, r) => size * next[r]));
  }
}
