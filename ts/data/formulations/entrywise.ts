import type { Matrix } from '../../kernels/index.js';
import { scale } from '../../kernels/index.js';
import type { Loss } from '../../losses/index.js';
import { observedShare } from '../observations.js';
import type { StoredSource } from '../source.js';
import type { Contraction, Misfit, Subproblems } from '../subproblems.js';
import { ROUNDING } from '../subproblems.js';

/** A loss that is worked out entry by entry, from the model's value at each entry that the data stores. */
export class Entrywise {
  private contraction?: Contraction;

  /** `work` takes the model's values, and then whatever a kernel turns them into. */
  constructor(
    readonly source: StoredSource,
    readonly loss: Loss,
    readonly work = source.predictions(source.observations.values.size),
  ) {}

  /** The MTTKRP of what `work` holds now. */
  contractWork(mode: number, out: Matrix): void {
    this.contraction ??= this.source.contractionOf(this.work);
    this.contraction.valuesChanged?.();
    this.contraction.mttkrp(mode, out);
  }

  predict(matrices = this.source.factors.matrices): Matrix {
    this.source.predict(matrices, this.work);
    return this.work;
  }

  /** Leaves the model's values in `work`. Only KL meets unlisted zeros here, and its loss there is the model's value. */
  readonly measure = (): Misfit => {
    const { kernels, observations: data } = this.source;
    using sums = kernels.scratch(3);
    kernels.sumLoss(data.values, this.predict(), ...this.loss.functor, sums);
    const [loss, squaredError] = sums.data;
    const noise = ROUNDING * (this.loss.magnitude?.(data) ?? Math.sqrt(data.normSquared * squaredError));
    const [unlisted, unlistedSquares] = this.source.atUnlistedZeros?.(this.work) ?? [0, 0];
    return { loss: loss + unlisted, squaredError: squaredError + unlistedSquares, noise };
  };

  /** For `Subproblems.tangent`. By default the gradient is the MTTKRP of the loss's derivative at each entry. */
  tangent(writeGradient?: (mode: number, out: Matrix) => void): Subproblems['tangent'] {
    if (this.loss.kinked) return undefined;
    const { kernels, factors, observations: data } = this.source;
    const [gram, space] = [kernels.matrix(factors.rank, factors.rank), kernels.workspace()];
    return (mode, from, to) => {
      const slope = space(factors.shape[mode], factors.rank);
      if (from > 0) return { gram, mttkrp: slope.rowRange(from, to) };
      if (!writeGradient) kernels.lossSlopes(data.values, this.predict(), ...this.loss.functor);
      (writeGradient ?? this.contractWork).call(this, mode, slope);
      scale(kernels, factors.gramWithout(mode, gram), observedShare(data) * (this.loss.curvature?.(data) ?? 1));
      using fitted = kernels.scratch(slope.rows, slope.cols);
      kernels.applyGrams(factors.matrices[mode], gram, fitted);
      kernels.combine(slope, 1, fitted, -1, slope);
      return { gram, mttkrp: slope.rowRange(from, to) };
    };
  }
}
