import { CLOSE_FIT } from '../least-squares.js';
import { ROUGH_ROUNDING } from '../precision.js';
import type { Formulation } from '../source.js';
import type { Equations, Misfit } from '../subproblems.js';
import { ROUNDING } from '../subproblems.js';

/** The squared loss, by the normal equations. */
export const normalEquations: Formulation = (source) => {
  const [{ precision }, { normSquared }] = [source, source.observations];
  const squares = source.leastSquares();
  function subproblem(mode: number, from: number, to: number): Equations {
    const equations = squares.equations(mode, from, to);
    return precision.rough ? { ...equations, roughNorm: Math.sqrt(normSquared) } : equations;
  }
  function measure(): Misfit {
    const [squaredError, noise = ROUNDING * Math.sqrt(normSquared * squaredError)] = source.squaredError();
    return { loss: squaredError / 2, squaredError, noise };
  }
  function endSweep(): Misfit {
    const [squaredError, { rough }] = [squares.shortcut ? normSquared + squares.shortcut() : 0, precision];
    const misfit =
      squaredError > CLOSE_FIT * normSquared
        ? { loss: squaredError / 2, squaredError, noise: ROUNDING * normSquared }
        : measure();
    return rough ? { ...misfit, noise: ROUGH_ROUNDING * normSquared, rough } : misfit;
  }
  function sharpen(): void {
    precision.rough = false;
    source.factors.changed();
  }
  const { rowsAtOnce, cost } = squares;
  return { rowsAtOnce, cost, subproblem, tangent: subproblem, measure, endSweep, sharpen };
};
