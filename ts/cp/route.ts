import { divergenceData } from '../data/formulations/divergence.js';
import { Entrywise } from '../data/formulations/entrywise.js';
import { generalFormData } from '../data/formulations/general-form.js';
import { robustData } from '../data/formulations/robust.js';
import type { CpData } from '../data/source.js';
import { lossOf } from '../losses/list.js';
import { createSweeper, type SweepContext, type Sweeper } from '../optimize/sweeper.js';
import { autoUpdate } from '../optimize/updates/fastest.js';
import { majorize } from '../optimize/updates/majorize.js';
import type { UpdateFactory } from '../optimize/updates/update.js';
import type { CpProblem } from './options.js';
import { METHODS } from './solvers/list.js';

export interface Route {
  readonly sweeper: Sweeper;
  /** Whether extrapolation between sweeps is sound: `positive` where it must not create zeros. */
  readonly extrapolation?: 'free' | 'positive';
}

const WARM_UP_SWEEPS = 20;

/** Sweeps of least squares, which bring a generated start near enough for ADMM on another loss. */
function warmUp(context: SweepContext, data: CpData, checkpoint: () => void): void {
  const sweeper = createSweeper({ ...context, options: {} }, data, () => autoUpdate);
  for (let sweep = 0; sweep < WARM_UP_SWEEPS; sweep++) {
    checkpoint();
    for (const mode of context.updated) sweeper.update(mode);
  }
}

/** Picks the data's form and the updates for a loss and a solver. `squared` is the data's least-squares form. */
export function chooseRoute(
  context: SweepContext,
  { loss: option, solver }: CpProblem,
  squared: () => CpData,
  fresh: boolean,
  checkpoint: () => void,
): Route {
  const { observations, constraints, spread } = context;
  const loss = lossOf(option);
  const updateFor = (mode: number): UpdateFactory => {
    if (solver === 'auto') return autoUpdate;
    // What the library itself added is never a reason to refuse.
    const own = {
      ...(constraints[mode].free?.constraint ?? constraints[mode]).spec.stack,
      ...(constraints[mode].spec.addedNorm && { maxNorm: 1 }),
    };
    return METHODS[solver].refuses(own) ? autoUpdate : METHODS[solver].create;
  };
  const imputes =
    solver === 'admm' && (observations.kind === 'listed' || (observations.kind === 'dense' && observations.gaps > 0));
  if (loss.quadratic && !imputes) {
    return {
      sweeper: createSweeper(context, squared(), updateFor),
      extrapolation: solver === 'auto' ? 'free' : undefined,
    };
  }
  if (spread) {
    if (fresh) warmUp(context, squared(), checkpoint);
    const data = spread.join((slab) => generalFormData(slab, new Entrywise(slab, loss)), context.state);
    return { sweeper: createSweeper(context, data, updateFor) };
  }
  const entries = new Entrywise(context, loss);
  const beta = loss.beta;
  if (solver === 'auto' && beta !== undefined) {
    return {
      sweeper: createSweeper(context, divergenceData(context, entries, beta), () => majorize(beta)),
      extrapolation: 'positive',
    };
  }
  const robust = solver === 'auto' || (fresh && !loss.quadratic) ? robustData(context, entries) : undefined;
  if (fresh) warmUp(context, robust ?? squared(), checkpoint);
  if (robust && solver === 'auto') {
    robust.endSweep();
    return { sweeper: createSweeper(context, robust, updateFor) };
  }
  return { sweeper: createSweeper(context, generalFormData(context, entries), updateFor) };
}
