import type { Constraint } from '../constraints/index.js';
import { createConstraint, createCoreConstraint, isWhollyFixed, traitsOf } from '../constraints/index.js';
import {
  asListed,
  keepSlices,
  observe,
  sliceFinder,
  slicesToKeep,
  unobservedSliceWarnings,
  withAllRows,
} from '../data/index.js';
import { NONE } from '../kernels/index.js';
import type { TuckerNumbers } from '../model/tucker-model.js';
import { toTuckerNormalForm } from '../model/tucker-normal-form.js';
import type { FitResult, FitSettings, Observer, Outcome, Run, StartContext } from '../optimize/index.js';
import { runFit } from '../optimize/index.js';
import type { Tensor } from '../tensor/input.js';
import { orthonormalizeFactors, toPrincipalAxes } from './axes.js';
import type { BlockSpec } from './blocks.js';
import { allowsNormalForm, blocksOf, withLimits } from './blocks.js';
import type { Context, TuckerProblem } from './context.js';
import { stepOf } from './context.js';
import { denseSource } from './data/dense.js';
import { listedSource } from './data/listed.js';
import { sparseSource } from './data/sparse.js';
import { componentWarnings, stationarityOf } from './diagnostics.js';
import { NormalEquations } from './equations.js';
import { TuckerFactors } from './factors.js';
import { TUCKER_SOLVERS } from './solvers/list.js';
import { initialize } from './starts/initialize.js';

export interface TuckerRequest {
  readonly x: Tensor;
  readonly mask?: Tensor;
  readonly problem: TuckerProblem;
  readonly settings: FitSettings;
}

export interface TuckerResult extends TuckerNumbers {
  /** Per mode, and for the core at −1, the keys that the fit added. */
  readonly added: ReadonlyMap<number, BlockSpec['added']>;
}

const SOURCES = { dense: denseSource, sparse: sparseSource, listed: listedSource };

/** A dense tensor with gaps is fitted from a list of its observed entries if it is this small, or misses this share. */
const LISTED = { entries: 2 ** 12, missing: 0.3 };

function load({ x, mask, problem }: TuckerRequest, { kernels, start }: StartContext) {
  const observed = observe(kernels, x, mask);
  const { kind, gaps, values } = observed;
  const lists = kind === 'dense' && gaps > 0 && (gaps > LISTED.missing * values.size || values.size <= LISTED.entries);
  const laid = lists ? asListed(kernels, observed) : observed;
  const generated = start > 0 || typeof problem.init === 'string';
  const fewest = problem.ranks.map(
    (rank, m) => (generated && traitsOf(problem.stacks[m]).ignoresZeroRows && rank) || Infinity,
  );
  const kept = slicesToKeep(laid, fewest, sliceFinder(kernels, laid.shape));
  return { observations: keepSlices(kernels, laid, kept), kept, warnings: unobservedSliceWarnings(kernels, observed) };
}

function beginRun(request: TuckerRequest, start: StartContext): Run<TuckerResult> {
  const [{ problem }, { kernels }, { observations, kept, warnings }] = [request, start, load(request, start)];
  const solver = TUCKER_SOLVERS[problem.solver];
  const factors = new TuckerFactors(kernels, observations.shape, problem.ranks);
  const { core, matrices, compressed } = factors;
  const blocks = blocksOf(problem, observations.shape);
  const limited = withLimits(blocks, observations, problem.solverOptions.bound);
  const constraints: Constraint[] = [];
  for (const block of limited.slice(0, -1)) constraints[block.mode] = createConstraint(kernels, block, block.size);
  const coreConstraint = createCoreConstraint(kernels, limited[limited.length - 1], core.shape);
  const updated = compressed.filter((mode) => !isWhollyFixed(problem.stacks[mode], core.shape[mode]));
  const data = SOURCES[observations.kind](observations, factors, updated);
  const model = { factors, constraints, coreConstraint, updated, equations: new NormalEquations(factors, data) };
  const context: Context = { ...start, ...model, problem, blocks, observations, data };
  const plan = solver.plan(context);
  initialize(context, plan);
  const { step, conclude } = solver.begin(context, plan);

  function finish(hurried: boolean): Outcome<TuckerResult> {
    const rotates = plan.stages.includes('principal axes');
    if (rotates && !plan.rotatesStart) orthonormalizeFactors(context);
    if (rotates) for (const mode of compressed) toPrincipalAxes(context, mode);
    const [stationarity, dead] = [hurried ? undefined : stationarityOf(context), componentWarnings(context)];
    if (allowsNormalForm(limited))
      toTuckerNormalForm(kernels, core, factors.factors, problem.stacks, problem.coreStack);
    factors.changed();
    const score = stepOf(context, data.measure());
    const copies = matrices.map((factor, mode) => (factor === NONE ? null : withAllRows(factor, kept[mode])));
    const added = new Map(limited.map((block) => [block.mode, block.added]));
    const all = [...limited.flatMap((block) => block.warning ?? []), ...warnings, ...dead];
    const numbers = { core: core.values.data.slice(), factors: copies, added };
    return { ...score, stationarity, numbers, warnings: all };
  }
  return { plan, step, conclude, finish };
}

export const solveTucker = (request: TuckerRequest, observer: Observer): FitResult<TuckerResult> =>
  runFit(request.problem.solver, request.settings, observer, (context) => beginRun(request, context));
