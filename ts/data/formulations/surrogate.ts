import { type Matrix, NONE } from '../../kernels/arrays.js';
import type { DataContext } from '../least-squares.js';
import type { Entrywise } from './entrywise.js';

const ADAPTIVE_SWEEPS = 100;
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
    const { kernels, observations: data } = this.context;
    return this.entries.loss.step(residual, data, (share) => kernels.typicalMagnitude(data.values, NONE, share) || 1);
  }

  /** Once per sweep, with the model's values. The step settles, as ADMM needs to converge. */
  adapt(model: Matrix): void {
    const { loss } = this.entries;
    if (!loss.robust || this.sweeps++ >= ADAPTIVE_SWEEPS) return;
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
    this.drift = this.entries.loss.quadratic ? 0 : gap / (observations.count * this.magnitude ** 2);
  }
}
