import { CLOSE_FIT } from '../least-squares.js';
import type { Formulation } from '../source.js';
import type { Misfit } from '../subproblems.js';
import { ROUNDING } from '../subproblems.js';

/** The squared loss, by the normal equations. */
export const normalEquations: Formulation = (source) => {
  const { normSquared } = source.observations;
  const squares = source.leastSquares();
  const subproblem = squares.equations.bind(squares);
  function measure(): Misfit {
    const [squaredError, noise = ROUNDING * Math.sqrt(normSquared * squaredError)] = source.squaredError();
    return { loss: squaredError / 2, squaredError, noise };
  }
  function endSweep(): Misfit {
    const squaredError = squares.shortcut ? normSquared + squares.shortcut() : 0;
    if (!(squaredError > CLOSE_FIT * normSquared)) return measure();
    return { loss: squaredError / 2, squaredError, noise: ROUNDING * normSquared };
  }
  return { rowsAtOnce: squares.rowsAtOnce, cost: squares.cost, subproblem, tangent: subproblem, measure, endSweep };
};
