import type { LeastSquares } from '../least-squares.js';
import { CLOSE_FIT } from '../least-squares.js';
import { ROUGH_ROUNDING } from '../precision.js';
import type { DataSource, Formulation } from '../source.js';
import type { Equations, Misfit, Subproblems } from '../subproblems.js';
import { ROUNDING } from '../subproblems.js';

const misfitOf = (squaredError: number, noise: number): Misfit => ({ loss: squaredError / 2, squaredError, noise });

/** Least squares with the misfit that its own equations give, which is all there is for a stand-in for the data. */
export function shortcutEquations(
  { precision, observations }: Pick<DataSource, 'precision' | 'observations'>,
  squares: LeastSquares,
): Subproblems {
  const [{ normSquared }, { rowsAtOnce, cost }] = [observations, squares];
  function subproblem(mode: number, from: number, to: number): Equations {
    const equations = squares.equations(mode, from, to);
    return precision.rough ? { ...equations, roughNorm: Math.sqrt(normSquared) } : equations;
  }
  function endSweep(): Misfit {
    const squaredError = squares.shortcut ? Math.max(0, normSquared + squares.shortcut()) : 0;
    const { rough } = precision;
    return { loss: squaredError / 2, squaredError, noise: (rough ? ROUGH_ROUNDING : ROUNDING) * normSquared, rough };
  }
  function sharpen(): void {
    precision.rough = false;
  }
  return { rowsAtOnce, cost, subproblem, tangent: subproblem, measure: endSweep, endSweep, sharpen };
}

/** The squared loss, by the normal equations. */
export const normalEquations: Formulation = (source) => {
  const [{ normSquared }, data] = [source.observations, shortcutEquations(source, source.ownLeastSquares())];
  function measure(): Misfit {
    const [squaredError, noise = ROUNDING * Math.sqrt(normSquared) * Math.sqrt(squaredError)] = source.squaredError();
    return misfitOf(squaredError, noise);
  }
  function endSweep(): Misfit {
    const misfit = data.endSweep();
    return misfit.rough || misfit.squaredError > CLOSE_FIT * normSquared ? misfit : measure();
  }
  return { ...data, measure, endSweep };
};
