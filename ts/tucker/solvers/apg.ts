import { encodeRule } from '../../constraints/rule.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Equations } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { type Context, type Loop, peakOf, stepOf, totalPenalty, visitedModes } from '../context.js';
import { coreCurvature, coreGradientStep, coreTarget, factorEquations, squaredErrorFrom } from '../equations.js';
import { Guardrails } from './xu-bounds.js';

/** Xu's δ, which keeps the extrapolation weights below the bound of his Theorem 1. */
const SAFETY = 0.9999;

/** The core or a factor, with what its extrapolation needs. */
class Momentum {
  /** The last two accepted iterates. */
  readonly accepted: Matrix;
  readonly before: Matrix;
  /** ω̂ of (19) and (21). */
  weight = 0;
  private t = 1;
  private constant = 1;
  private nextConstant = 1;

  constructor(
    private readonly kernels: Kernels,
    readonly value: Matrix,
  ) {
    this.accepted = kernels.clone(value);
    this.before = kernels.clone(value);
  }

  advance(): void {
    const next = (1 + Math.sqrt(1 + 4 * this.t ** 2)) / 2;
    this.weight = (this.t - 1) / next;
    this.t = next;
  }

  /** Moves to the extrapolated point, by the weight (18) or (20) for a step with this Lipschitz constant. */
  extrapolate(constant: number): void {
    const omega = Math.min(this.weight, SAFETY * Math.sqrt(this.constant / constant));
    this.kernels.combine(this.value, 1 + omega, this.accepted, -omega, this.before);
    this.nextConstant = constant;
  }

  /** Goes back to the last accepted iterate, for a step without extrapolation. */
  retreat(): void {
    this.value.set(this.accepted);
    this.weight = 0;
  }

  accept(): void {
    this.before.set(this.accepted);
    this.accepted.set(this.value);
    this.constant = this.nextConstant;
  }
}

type FactorStep = (factor: Momentum, equations: Equations) => void;

/** Equation (13). The paper's max(1, ·) is for data with a largest entry of 1. */
function proximalStep({ kernels, constraints, observations }: Context, mode: number): FactorStep {
  const least = peakOf(observations) ** 2;
  return (factor, { gram, mttkrp }) => {
    const constant = Math.max(least, kernels.spectralNorm(gram));
    factor.extrapolate(constant);
    kernels.gradientStep(factor.value, factor.value, gram, mttkrp, 1 / constant);
    constraints[mode].prox(factor.value, 1 / constant);
  };
}

/** Equation (30). */
function columnwiseStep({ kernels, constraints, parts }: Context, mode: number): FactorStep {
  const { stack } = constraints[mode].spec;
  const rule = kernels.matrixOf(encodeRule(traitsOf(stack).rule));
  const constants = kernels.matrix(parts.factor(mode).cols);
  return ({ value, before, weight }, { gram, mttkrp }) =>
    kernels.decorrelateColumns(value, before, gram, mttkrp, rule, stack.orthogonality ?? 0, weight, constants);
}

function alternate(context: Context, given: boolean, stepFor: (context: Context, mode: number) => FactorStep): Loop {
  const { kernels, parts, data, coreConstraint, updated } = context;
  const modes = visitedModes(context);
  const guardrails = new Guardrails(context, given);
  // The core of (32) lies far outside its bound.
  guardrails.clip(parts.core.values);
  const core = new Momentum(kernels, parts.core.values);
  const factors = modes.map((mode) => new Momentum(kernels, parts.factor(mode)));
  const steps = updated.map((mode) => stepFor(context, mode));
  let objective: number | undefined;

  /** Updates the core and then one factor, again without extrapolation if the objective rose. */
  function updatePair(mode: number, factor: Momentum, step: FactorStep | undefined): number {
    const projection = data.project(mode);
    const objectiveAt = (squaredError: number) => squaredError / 2 + totalPenalty(context);
    objective ??= objectiveAt(squaredErrorFrom(context, factorEquations(context, projection, mode), mode));
    const target = coreTarget(context, projection, mode);
    const constant = Math.max(1, coreCurvature(context));
    const attempt = (): number => {
      core.extrapolate(constant);
      coreGradientStep(context, core.value, core.value, target, 1 / constant);
      coreConstraint.prox(core.value, 1 / constant);
      guardrails.clip(core.value);
      const equations = factorEquations(context, projection, mode);
      step?.(factor, equations);
      guardrails.clip(factor.value);
      if (step) parts.changed(mode);
      return squaredErrorFrom(context, equations, mode);
    };
    core.advance();
    factor.advance();
    let squaredError = attempt();
    if (objectiveAt(squaredError) > objective) {
      core.retreat();
      factor.retreat();
      parts.changed(mode);
      squaredError = attempt();
    }
    core.accept();
    factor.accept();
    objective = objectiveAt(squaredError);
    return squaredError;
  }

  return {
    iterate() {
      const before = objective ?? Infinity;
      let squaredError = 0;
      for (const [i, mode] of modes.entries()) squaredError = updatePair(mode, factors[i], steps[i]);
      const step = stepOf(context, data.complete(squaredError));
      guardrails.endIteration(before, step);
      objective = step.objective;
      return step;
    },
  };
}

/** Alternating proximal gradient steps in the order core, A₁, core, A₂, … (Xu, 2015, Algorithm 1). */
export const apg = (context: Context, given: boolean): Loop => alternate(context, given, proximalStep);

/** Sparse higher-order PCA (Xu, 2015, section 4): the same loop, with the factors updated column by column. */
export const sparsePca = (context: Context, given: boolean): Loop => alternate(context, given, columnwiseStep);
