import { traitsOf } from '../../constraints/traits.js';
import { type StartingContext, streamOf } from './context.js';

/** Uniform entries: positive, unless the mode's constraints ask otherwise or the data has no preferred sign. */
export function randomStart(context: StartingContext): void {
  const { factors, modes, seed, observations } = context;
  const mixedSigns =
    observations.least < -0.5 * observations.greatest && observations.greatest > -0.5 * observations.least;
  factors.matrices.forEach((factor, mode) => {
    const { stack } = modes[mode];
    const { lower, upper } = traitsOf(stack).rule;
    const centred = lower < 0 && (mixedSigns || stack.orthonormal);
    factors
      .kernelsOf(mode)
      .fillUniform(factor, centred || upper <= 0 ? -1 : 0, upper <= 0 ? 0 : 1, seed, streamOf(context, 0, mode), 0);
  });
}
