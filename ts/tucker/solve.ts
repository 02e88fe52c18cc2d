import type { Constraint } from '../constraints/constraint.js';
import { createCoreConstraint } from '../constraints/core.js';
import { createConstraint } from '../constraints/create.js';
import type { Stack } from '../constraints/keys.js';
import { isWhollyFixed, without } from '../constraints/stack.js';
import { type Compacted, dropEmptySlices } from '../data/compaction.js';
import { type Observations, observe, selectEntries } from '../data/observations.js';
import { unobservedSliceWarnings } from '../data/slices.js';
import type { Kernels } from '../kernels/kernels.js';
import type { TuckerNumbers } from '../model/tucker-model.js';
import { toTuckerNormalForm } from '../model/tucker-normal-form.js';
import type { FitSettings } from '../optimize/options.js';
import { type FitResult, type Observer, type Run, runFit, type StartContext } from '../optimize/run.js';
import { MultiwayError } from '../platform/errors.js';
import type { Tensor } from '../tensor/input.js';
import type { Shape } from '../tensor/shape.js';
import { blockDescent } from './auto/loop.js';
import { allowsNormalForm, type BlockPlan, planTucker } from './blocks.js';
import { type Context, type Loop, stepOf } from './context.js';
import { prepareData } from './data/create.js';
import { componentWarnings, stationarityOf } from './diagnostics.js';
import type { Method, TuckerProblem } from './options.js';
import { Parts } from './parts.js';
import { apg, sparsePca } from './solvers/apg.js';
import { hooi, orthonormalizeFactors, toPrincipalAxes } from './solvers/hooi.js';
import { ontd } from './solvers/ontd.js';
import { initialize } from './starts/initialize.js';

export interface TuckerRequest {
  readonly x: Tensor;
  readonly mask?: Tensor;
  readonly problem: TuckerProblem;
  readonly settings: FitSettings;
}

export interface TuckerResult extends TuckerNumbers {
  /** Per mode, and for the core at −1, the bounds that the fit added. They depend on the data. */
  readonly added: ReadonlyMap<number, Pick<Stack, 'bounds' | 'maxNorm'>>;
}

/** Small tensors, and those with more than this share missing, are fitted from a list of their observed entries. */
const LISTED = { missing: 0.3, entries: 2 ** 12 };
/** Per visit to a mode. The products with the data cost far more than these do. */
const AUTO_HOOI_ROUNDS = 3;

function inWorkingLayout(kernels: Kernels, data: Observations, problem: TuckerProblem, compact: boolean): Compacted {
  const { kind, gaps, values } = data;
  const lists = kind === 'dense' && gaps > 0 && (gaps > LISTED.missing * values.size || values.size <= LISTED.entries);
  const laid: Observations = lists
    ? { ...data, ...selectEntries(kernels, data, gaps, 'observed'), kind: 'listed', gaps: 0 }
    : data;
  if (!compact) return { observations: laid, keptRows: [] };
  const modes = problem.stacks.map((stack, mode) => ({
    stack: without(stack, 'orthonormal', 'orthogonality'),
    fewestRows: problem.ranks[mode] ?? Infinity,
  }));
  return dropEmptySlices(kernels, laid, modes);
}

const constraintOf = (kernels: Kernels, block: BlockPlan, parts: Parts): Constraint =>
  block.mode < 0
    ? createCoreConstraint(kernels, block, parts.core.shape)
    : createConstraint(kernels, block, block.size);

function methodFor({ solver, method }: TuckerProblem, { kind, gaps }: Observations): Method {
  if (kind !== 'listed' && gaps === 0) return method;
  if (method === 'ontd') {
    const advice = solver === 'ontd' ? "use 'auto'" : 'that needs a core with no constraint but nonnegative';
    throw new MultiwayError('UNSUPPORTED', `solver: '${solver}' cannot honour missing entries here; ${advice}`);
  }
  return solver === 'auto' && method === 'hooi' ? 'descent' : method;
}

function startLoop(context: Context, method: Method, given: boolean): Loop {
  if (method === 'descent') return blockDescent(context);
  if (method === 'apg') return apg(context, given);
  if (method === 'sparse-pca') return sparsePca(context, given);
  if (method === 'ontd') return ontd(context, given);
  orthonormalizeFactors(context);
  return hooi(context, context.problem.solver === 'auto' ? AUTO_HOOI_ROUNDS : undefined);
}

/** Copies that outlive the kernels, with zero rows for the slices that were left out. */
function exportNumbers(kernels: Kernels, parts: Parts, shape: Shape, keptRows: Compacted['keptRows']): TuckerNumbers {
  const factors = parts.factors.map((factor, mode) => {
    const kept = keptRows[mode];
    if (!factor || !kept) return factor?.data.slice() ?? null;
    return kernels.produce(shape[mode] * factor.cols, (out) =>
      kernels.scatterRows(factor, kept, out.reshape(shape[mode], factor.cols)),
    );
  });
  return { core: parts.core.values.data.slice(), factors };
}

function beginRun(request: TuckerRequest, { kernels, start, checkpoint }: StartContext): Run<TuckerResult> {
  const { x, mask, problem, settings } = request;
  const observed = observe(kernels, x, mask);
  const method = methodFor(problem, observed);
  const sliceWarnings = unobservedSliceWarnings(kernels, observed);
  // Xu's own start is drawn at random.
  const init = start === 0 ? problem.init : method === 'apg' || method === 'sparse-pca' ? 'auto' : 'random';
  const { observations, keptRows } = inWorkingLayout(kernels, observed, problem, typeof init === 'string');
  const parts = new Parts(kernels, observations.shape, problem.ranks);
  const { blocks, warnings } = planTucker(problem, observations);
  const constraints: Constraint[] = [];
  for (const block of blocks.slice(0, -1)) constraints[block.mode] = constraintOf(kernels, block, parts);
  const coreConstraint = constraintOf(kernels, blocks[blocks.length - 1], parts);
  const updated = parts.compressed.filter(
    (mode) => !isWhollyFixed(constraints[mode].spec.stack, parts.factor(mode).cols),
  );
  const { data, zeroFilled } = prepareData(kernels, observations, parts, updated);
  const context = {
    kernels,
    problem,
    settings,
    observations,
    parts,
    data,
    constraints,
    coreConstraint,
    updated,
    checkpoint,
  };
  initialize({ ...context, start, zeroFilled }, init, method);
  const loop = startLoop(context, method, typeof init !== 'string');
  return {
    iterate: loop.iterate,
    finish(hurried) {
      loop.settle?.();
      if (problem.method === 'hooi') {
        if (method !== 'hooi') orthonormalizeFactors(context);
        for (const mode of parts.compressed) toPrincipalAxes(context, mode);
      }
      const stationarity = hurried ? undefined : stationarityOf(context);
      const dead = componentWarnings(context);
      if (allowsNormalForm(blocks)) {
        toTuckerNormalForm(kernels, parts.core, parts.factors, problem.stacks, problem.coreStack);
        for (const mode of parts.compressed) parts.changed(mode);
      }
      const { relativeError, objective } = stepOf(context, data.measure());
      const added = new Map(
        blocks.map(({ mode, stack: { bounds, maxNorm } }) => [
          mode,
          { ...(bounds && { bounds }), ...(maxNorm && { maxNorm }) },
        ]),
      );
      return {
        relativeError,
        objective,
        stationarity,
        warnings: [...warnings, ...sliceWarnings, ...dead],
        numbers: { ...exportNumbers(kernels, parts, x.shape, keptRows), added },
      };
    },
  };
}

export const solveTucker = (request: TuckerRequest, observer: Observer): FitResult<TuckerResult> =>
  runFit(request.problem.solver, request.settings, observer, (context) => beginRun(request, context));
