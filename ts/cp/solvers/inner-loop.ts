import { DEFAULT_INNER_ITERATIONS, type UpdateContext } from '../../optimize/updates/update.js';

/** One step; returns the squared change that it made and the squared norm of its result. */
export type InnerStep = () => ArrayLike<number>;

/** Wang et al. (2021), Algorithm 4: a few steps, under a tolerance that tightens whenever one step meets it. */
export function inexactLoop({ options }: UpdateContext): (step: InnerStep) => void {
  const maxSteps = options.maxInnerIterations ?? DEFAULT_INNER_ITERATIONS;
  let tolerance = 0.01;
  return (step) => {
    for (let count = 1; count <= maxSteps; count++) {
      const sums = step();
      if (!(sums[0] < tolerance ** 2 * sums[1])) continue;
      if (count === 1) tolerance /= 10;
      return;
    }
  };
}
