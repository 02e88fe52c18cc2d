import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { product } from '../../tensor/shape.js';
import type { Factors } from '../factors.js';
import type { Contraction } from '../source.js';
import { type Pass, planPass } from './tree-plan.js';

/** Which tree's partial result a fit's workspace holds. */
const holders = new WeakMap<Kernels, object>();

/** The largest workspace of a dense fit, shared by all that make passes over a tensor of `size` entries. */
export function takePassWorkspace(kernels: Kernels, holder: object, size: number, rows: number, cols: number): Matrix {
  holders.set(kernels, holder);
  return kernels.temporary(`pass over ${size}`, rows, cols);
}

/** The Khatri-Rao product of some factors; of none, a row of ones. */
function khatriRao(kernels: Kernels, name: string, matrices: readonly Matrix[], rank: number): Matrix {
  if (!matrices.length) return kernels.temporary(`${name} ones`, 1, rank).fill(1);
  return matrices.reduce((left, right, step) => {
    const out = kernels.temporary(`${name} ${step % 2}`, left.rows * right.rows, rank);
    kernels.khatriRao(left, right, out);
    return out;
  });
}

/** Dense MTTKRP by a dimension tree: one pass over the tensor serves every mode until one of its factors changes. */
export class DenseTree implements Contraction {
  readonly cost: number;
  private readonly plans: Pass[] = [];
  private mostRows = 0;
  private partial: (Pass & { readonly stamp: number; readonly values: Matrix }) | undefined;

  /** `updated` lists the modes that will be asked for in turn; it is empty if the values change between them. */
  constructor(
    private readonly kernels: Kernels,
    private readonly values: Matrix,
    private readonly factors: Factors,
    private readonly updated: readonly number[],
  ) {
    this.cost = values.size * Math.max(factors.rank, 12) * (factors.shape.length > 2 ? 0.5 : 1);
  }

  valuesChanged(): void {
    this.partial = undefined;
  }

  mttkrp(mode: number, out: Matrix): void {
    const { kernels, factors } = this;
    const { shape, rank, matrices } = factors;
    let partial = holders.get(kernels) === this ? this.partial : undefined;
    if (
      !partial ||
      (mode >= partial.from && mode < partial.to) ||
      partial.stamp !== factors.stamp(partial.from, partial.to)
    ) {
      this.plans[mode] ??= planPass(shape, rank, mode, this.updated);
      const { from, to } = this.plans[mode];
      const weights = khatriRao(kernels, 'pass', matrices.slice(from, to), rank);
      const complete = to - from === shape.length - 1;
      const values = complete ? out : this.spaceFor(this.values.size / weights.rows);
      kernels.contractModes(this.values, product(shape.slice(0, from)), weights, values);
      if (complete) return;
      partial = { from, to, stamp: factors.stamp(from, to), values };
      this.partial = partial;
    }
    const { from, to } = partial;
    const remaining = (side: number) =>
      matrices.filter((_, m) => Math.sign(m - mode) === side && (m < from || m >= to));
    kernels.contractPartial(
      partial.values,
      khatriRao(kernels, 'left', remaining(-1), rank),
      khatriRao(kernels, 'right', remaining(1), rank),
      out,
    );
  }

  /** Allocated once, for the largest result of any mode's pass. */
  private spaceFor(rows: number): Matrix {
    const { shape, rank } = this.factors;
    if (!this.mostRows) {
      const needs = shape.map((_, mode) => {
        this.plans[mode] ??= planPass(shape, rank, mode, this.updated);
        const { from, to } = this.plans[mode];
        return to - from === shape.length - 1 ? 0 : this.values.size / product(shape.slice(from, to));
      });
      this.mostRows = Math.max(...needs);
    }
    return takePassWorkspace(this.kernels, this, this.values.size, this.mostRows, rank).rowRange(0, rows);
  }
}
