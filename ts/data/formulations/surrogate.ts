import { type Matrix, NONE } from '../../kernels/arrays.js';
import { divergenceBeta, isSquared } from '../../losses/list.js';
import type { DataContext } from '../least-squares.js';
import type { Entrywise } from './entrywise.js';

const ADAPTIVE_SWEEPS = 100;
const DIVERGENCE_STEP = 0.25;
const CONVEXITY_MARGIN = 0.25;
const RESIDUAL_QUANTILE = 0.75;

/**
 * The ADMM state of a loss (Huang et al., 2016): surrogate data Ỹ, tied to the model by a dual V. The factors are then
 * fitted by least squares, with the weight 1 / `step`, to Ỹ + V.
 */
export class Surrogate {
  /** The loss's proximal step. It follows the data's scale and, for the robust losses, the size of the residuals. */
  step: number;
  /** See `Misfit`. */
  drift = 0;
  private readonly dual: Matrix;
  private dualScale = 1;
  private readonly magnitude: number;
  private sweeps = 0;

  constructor(
    private readonly context: DataContext,
    private readonly entries: Entrywise,
  ) {
    const { kernels, observations } = context;
    this.dual = kernels.like(observations.values);
    this.magnitude = kernels.typicalMagnitude(observations.values, NONE, 0.5) || 1;
    this.step = this.stepFor(this.magnitude);
  }

  private stepFor(residual: number): number {
    const { loss } = this.entries;
    if (loss === 'absolute') return residual;
    if (typeof loss === 'object' && loss.type === 'huber') return Math.max(1, residual / loss.delta);
    return Math.min(
      (isSquared(loss) ? 1 : DIVERGENCE_STEP) / this.entries.curvature(),
      CONVEXITY_MARGIN / this.concavity(),
    );
  }

  /** How far below zero a β-divergence's second derivative goes. ADMM settles only if its own tie outweighs that. */
  private concavity(): number {
    const { kernels, observations } = this.context;
    const beta = divergenceBeta(this.entries.loss) ?? 2;
    if (beta >= 1) return beta > 2 ? observations.greatest ** (beta - 2) : 0;
    const ratio = (3 - beta) / (1 - beta);
    return (ratio * (kernels.typicalMagnitude(observations.values, NONE, 0.01) || 1)) ** (beta - 2) / ratio;
  }

  /** Once per sweep, with the model's values. The step settles, as ADMM needs to converge. */
  adapt(model: Matrix): void {
    const { loss } = this.entries;
    if (isSquared(loss) || divergenceBeta(loss) !== undefined || this.sweeps++ >= ADAPTIVE_SWEEPS) return;
    const { kernels, observations } = this.context;
    const residual = kernels.typicalMagnitude(observations.values, model, RESIDUAL_QUANTILE);
    const wanted = this.stepFor(Math.max(residual, 1e-3 * this.magnitude));
    const ratio = Math.min(1.25, Math.max(0.8, wanted / this.step));
    this.step *= ratio;
    this.dualScale *= ratio;
  }

  /** Turns the model in the work array into Ỹ + V or, if `relative`, into Ỹ + V less the model. */
  advance(relative: boolean): void {
    const { kernels, observations } = this.context;
    const gap = kernels.surrogateStep(
      observations.values,
      this.entries.work,
      this.dual,
      ...this.entries.code,
      this.step,
      this.dualScale,
      relative,
    );
    this.dualScale = 1;
    this.drift = isSquared(this.entries.loss) ? 0 : gap / (observations.count * this.magnitude ** 2);
  }
}
