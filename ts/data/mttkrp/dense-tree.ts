import type { Kernels, Matrix, Workspace } from '../../kernels/index.js';
import { khatriRaoMaker, outerOf } from '../../kernels/index.js';
import { product } from '../../tensor/shape.js';
import type { Factors } from '../factors.js';
import type { Contraction } from '../subproblems.js';
import type { Pass } from './tree-plan.js';
import { partialRows, planPass } from './tree-plan.js';

/** The largest working space of a dense fit. The trees over one tensor take turns with it. */
export class PassSpace {
  readonly left: ReturnType<typeof khatriRaoMaker>;
  readonly right: ReturnType<typeof khatriRaoMaker>;
  /** Whoever wrote the partial result that it holds. */
  holder?: object;
  /** Of the largest partial result so far. */
  size = 0;
  private readonly partial: Workspace;

  constructor(kernels: Kernels) {
    [this.left, this.right, this.partial] = [khatriRaoMaker(kernels), khatriRaoMaker(kernels), kernels.workspace()];
  }

  take(holder: object, rows: number, cols: number): Matrix {
    [this.holder, this.size] = [holder, Math.max(this.size, rows * cols)];
    return this.partial(rows, cols);
  }
}

/** Dense MTTKRP by a dimension tree: one pass over the tensor serves every mode until one of its factors changes. */
export class DenseTree implements Contraction {
  readonly cost: number;
  private readonly passes: Pass[];
  /** Of the largest partial result, so that its space is allocated once. */
  private readonly mostRows: number;
  private partial?: Pass & { readonly stamp: number; readonly values: Matrix };

  /** `updated` lists the modes that will be asked for in turn; it is empty if the values change between them. */
  constructor(
    private readonly tensor: { space: PassSpace; contract(outer: number, weights: Matrix, out: Matrix): void },
    private readonly factors: Factors,
    updated: readonly number[],
  ) {
    const { shape, rank } = factors;
    this.cost = product(shape) * Math.max(rank, 12) * (shape.length > 2 ? 0.5 : 1);
    this.passes = shape.map((_, mode) => planPass(shape, rank, mode, updated));
    this.mostRows = Math.max(...this.passes.map((pass) => partialRows(shape, pass)));
  }

  valuesChanged(): void {
    this.partial = undefined;
  }

  mttkrp(mode: number, out: Matrix): void {
    const { kernels, shape, rank, matrices } = this.factors;
    const { space } = this.tensor;
    let partial = space.holder === this ? this.partial : undefined;
    if (!partial || (mode >= partial.from && mode < partial.to) || partial.stamp !== this.stampOf(partial)) {
      const pass = this.passes[mode];
      const rows = partialRows(shape, pass);
      const values = rows ? space.take(this, this.mostRows, rank).rowRange(0, rows) : out;
      this.tensor.contract(outerOf(shape, pass.from), space.left(matrices.slice(pass.from, pass.to), rank), values);
      if (!rows) return;
      this.partial = partial = { from: pass.from, to: pass.to, stamp: this.stampOf(pass), values };
    }
    const { from, to, values } = partial;
    // Plain loops, here and below: on a small tensor this method costs as much as its kernels.
    const [left, right]: Matrix[][] = [[], []];
    for (let m = 0; m < matrices.length; m++)
      if (m !== mode && (m < from || m >= to)) (m < mode ? left : right).push(matrices[m]);
    kernels.contractPartial(values, space.left(left, rank), space.right(right, rank), out);
  }

  private stampOf({ from, to }: Pass): number {
    let stamp = 0;
    for (let mode = from; mode < to; mode++) stamp += this.factors.versions[mode];
    return stamp;
  }
}
