import { createConstraint } from '../../constraints/create.js';
import { Factors } from '../../data/factors.js';
import { squaredData } from '../../data/formulations/squared.js';
import type { Layout } from '../../data/observations.js';
import { range } from '../../kernels/columns.js';
import { acceleratedLoop } from '../../optimize/loop.js';
import { createSweeper } from '../../optimize/sweeper.js';
import { autoUpdate } from '../../optimize/updates/fastest.js';
import { compress } from './compression.js';
import type { StartingContext } from './context.js';
import { gevdStart } from './gevd.js';
import { randomStart } from './random.js';

const MOST_SWEEPS = 100;
// In iterations on the whole tensor.
const POLISH_BUDGET = 4;
const POLISH_TOLERANCE = 1e-4;

/** The unconstrained problem of a compressed tensor. */
function contextOf(context: StartingContext, core: Layout): StartingContext {
  const {
    kernels,
    factors: { rank },
  } = context;
  const normSquared = kernels.dot(core.values, core.values);
  return {
    ...context,
    observations: { ...context.observations, ...core, gaps: 0, count: core.values.size, normSquared },
    factors: new Factors(kernels, core.shape, rank),
    modes: core.shape.map(() => ({ name: 'the start', stack: {} })),
    constraints: core.shape.map((rows) =>
      createConstraint(kernels, { name: 'the start', stack: {} }, { rows, cols: rank }),
    ),
    updated: range(core.shape.length),
    options: {},
    state: { ...context.state },
  };
}

function polish(context: StartingContext, sweeps: number): void {
  const sweeper = createSweeper(context, squaredData(context), () => autoUpdate);
  const loop = acceleratedLoop(context, { sweeper, extrapolation: 'free' }, context.seed);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    context.checkpoint();
    const { objective, change = 0, noise } = loop.iterate();
    if (change <= POLISH_TOLERANCE * objective + noise) break;
  }
  loop.settle();
}

/**
 * The generalized-eigenvalue start. A large dense tensor is compressed first, and its small core, being cheap, is also
 * fitted by least squares. Returns whether the data allowed it.
 */
export function algebraicStart(context: StartingContext, data: Layout): boolean {
  const { kernels, factors } = context;
  const compressed = data.kind === 'dense' ? compress(context, data) : undefined;
  if (!compressed || compressed.core === data) return gevdStart(context, data);
  const { core, modes, bases } = compressed;
  const small = contextOf(context, core);
  randomStart(small);
  if (!gevdStart(small, core)) return false;
  small.factors.changed();
  polish(small, Math.min(MOST_SWEEPS, Math.floor((POLISH_BUDGET * data.values.size) / core.values.size)));
  modes.forEach((mode, place) => {
    const basis = bases[mode];
    if (basis) kernels.multiply(basis, false, small.factors.matrices[place], false, factors.matrices[mode]);
    else factors.matrices[mode].set(small.factors.matrices[place]);
  });
  return true;
}
