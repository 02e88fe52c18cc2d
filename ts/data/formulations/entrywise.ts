import type { Matrix } from '../../kernels/arrays.js';
import { scale } from '../../kernels/columns.js';
import type { Loss } from '../../losses/loss.js';
import type { DataContext } from '../least-squares.js';
import { DenseTree } from '../mttkrp/dense-tree.js';
import { SliceLists } from '../mttkrp/slice-lists.js';
import type { Contraction, Equations, Misfit } from '../source.js';

/** A loss that is worked out entry by entry, from the model's value at each entry that the data stores. */
export class Entrywise {
  /** In the data's layout. It takes the model's values, and then whatever a kernel turns them into. */
  readonly work: Matrix;
  readonly code: Loss['functor'];
  private workContraction: Contraction | undefined;

  constructor(
    private readonly context: DataContext,
    readonly loss: Loss,
  ) {
    this.work = context.kernels.like(context.observations.values);
    this.code = loss.functor;
  }

  /** For values in the data's layout that change between one mode and the next. */
  contractionOf(values: Matrix): Contraction {
    const { kernels, observations, factors } = this.context;
    if (observations.kind === 'dense') return new DenseTree(kernels, values, factors, []);
    return new SliceLists(kernels, { indices: observations.indices, values }, factors, true);
  }

  /** The MTTKRP of what `work` holds now. */
  contractWork(mode: number, out: Matrix): void {
    this.workContraction ??= this.contractionOf(this.work);
    this.workContraction.valuesChanged();
    this.workContraction.mttkrp(mode, out);
  }

  predict(matrices = this.context.factors.matrices): void {
    const { kernels, observations } = this.context;
    if (observations.kind === 'dense') kernels.reconstruct(matrices, this.work);
    else kernels.predictEntries(observations.indices, matrices, this.work);
  }

  /** Leaves the model's values in `work`. */
  measure(): Misfit {
    const { kernels, observations } = this.context;
    const sums = kernels.temporary('sums', 3);
    this.predict();
    kernels.sumLoss(observations.values, this.work, ...this.code, sums);
    const [loss, squaredError] = sums.data;
    return { loss, squaredError, noise: this.noise(squaredError) };
  }

  private noise(squaredError: number): number {
    const { observations: data } = this.context;
    return 4 * Number.EPSILON * (this.loss.magnitude?.(data) ?? Math.sqrt(data.normSquared * squaredError));
  }

  /** The loss's second derivative at a typical entry; 1 for the squared loss. */
  curvature(): number {
    return this.loss.curvature?.(this.context.observations) ?? 1;
  }

  /** Equations with the loss's gradient, given in `slope`, which they overwrite. */
  tangentTo(mode: number, slope: Matrix): Equations {
    const { kernels, factors, observations } = this.context;
    const gram = factors.gramWithout(mode, kernels.temporary('tangent gram', factors.rank, factors.rank));
    const share = factors.shape.reduce((rest, length) => rest / length, observations.count);
    scale(kernels, gram, share * this.curvature());
    const fitted = kernels.temporary('factor', slope.rows, slope.cols);
    kernels.applyGrams(factors.matrices[mode], gram, fitted);
    kernels.combine(slope, 1, fitted, -1, slope);
    return { gram, mttkrp: slope };
  }

  /** For `CpData.tangent`; the absolute loss has no gradient. */
  tangent(): ((mode: number, from: number, to: number) => Equations) | undefined {
    if (this.loss.kinked) return undefined;
    const { kernels, factors, observations } = this.context;
    let whole: Equations;
    return (mode, from, to) => {
      if (from === 0) {
        const slope = kernels.temporary('slope', factors.shape[mode], factors.rank);
        this.predict();
        kernels.lossSlopes(observations.values, this.work, ...this.code);
        this.contractWork(mode, slope);
        whole = this.tangentTo(mode, slope);
      }
      return { gram: whole.gram, mttkrp: whole.mttkrp.rowRange(from, to) };
    };
  }
}
