import { isWhollyFixed } from '../constraints/create.js';
import { checkSolvable } from '../constraints/feasibility.js';
import { allowsZero, isConeBound } from '../constraints/rule.js';
import { isScaleFree, keysOf, penalisesSize, ruleOf, without } from '../constraints/stack.js';
import type { Stack } from '../constraints/types.js';
import type { FitWarning } from '../model/report.js';
import { MultiwayError } from '../tensor/errors.js';
import type { Shape } from '../tensor/shape.js';

/** How one mode is solved. */
export interface ModePlan {
  /** What messages call it. */
  readonly name: string;
  readonly stack: Stack;
  /** A norm limit of the library's own. */
  readonly addedNorm?: number;
  /** The whole factor lies on one simplex. */
  readonly wholeSimplex?: boolean;
  /** A key that was left out of the fit, and is met afterwards by moving scale elsewhere. */
  readonly deferred?: Pick<Stack, 'simplex' | 'maxNorm'>;
}

/** What the user's constraints come to, once the freedom of scale between the modes is settled. */
export interface CpPlan {
  /** One more than the data has, of length 1, where the weights are solved as a factor of their own. */
  readonly modes: readonly ModePlan[];
  /** `normal`: unit columns and weights. `weights`: fitted weights. Otherwise the mode that takes any deferred scale. */
  readonly output: 'normal' | 'weights' | { readonly absorber?: number };
  /** The constraints to record in the model. */
  readonly effective: readonly Stack[];
  readonly warnings: readonly FitWarning[];
}

const fixesScale = (stack: Stack): boolean => stack.simplex === 'columns' || stack.orthonormal === true;

/** Whether the stack is a simplex on each column, and otherwise free of scale. */
const isPlainSimplex = (stack: Stack): boolean => stack.simplex === 'columns' && isScaleFree(without(stack, 'simplex'));

function deferScale(mode: ModePlan): ModePlan {
  const { stack } = mode;
  if (isPlainSimplex(stack)) {
    return { ...mode, stack: { ...without(stack, 'simplex'), nonnegative: true }, deferred: { simplex: 'columns' } };
  }
  const rest = without(stack, 'maxNorm');
  return stack.maxNorm && isScaleFree(rest) ? { ...mode, stack: rest, deferred: { maxNorm: stack.maxNorm } } : mode;
}

/** The weights are folded into a factor where one can hold them (Sobhani et al., 2020), and are a mode otherwise. */
function withWeights(modes: readonly ModePlan[], simplexWeights: boolean, auto: boolean): ModePlan[] {
  const isBare = ({ stack }: ModePlan) => keysOf(without(stack, 'nonnegative')).join() === 'simplex';
  const holder = modes.findLastIndex((mode) => (simplexWeights ? isBare(mode) : isPlainSimplex(mode.stack)));
  if (holder >= 0 && simplexWeights)
    return modes.with(holder, { ...modes[holder], wholeSimplex: true, deferred: { simplex: 'columns' } });
  if (holder >= 0) return modes.map((mode, m) => (auto || m === holder ? deferScale(mode) : mode));
  const signed = modes.some(({ stack }) => stack.orthonormal);
  const stack: Stack = simplexWeights ? { simplex: 'rows' } : signed ? {} : { nonnegative: true };
  return [...modes, { name: 'the weights', stack }];
}

/** The norm limit that stops a mode from growing for ever so that another can dodge its penalty, if it needs one. */
export function normLimitFor(stack: Stack, rows: number, rank: number): number | undefined {
  const rule = ruleOf(stack);
  const bounded = stack.maxNorm || stack.simplex || stack.orthonormal || rule.upper - rule.lower < Infinity;
  if (bounded || stack.custom || penalisesSize(stack) || isWhollyFixed(stack, rank)) return undefined;
  const isCone = [rule.lower, rule.upper].every(isConeBound);
  if ((stack.l0 || stack.maxNonzeros) && !isCone) return undefined;
  return Math.max(1, 2 * Math.max(rule.lower, -rule.upper, 0) * Math.sqrt(rows));
}

/** Whether the stack has a penalty that shrinking the factor would take to zero. */
export const canDodge = (stack: Stack, rank: number): boolean =>
  penalisesSize(stack) &&
  !stack.simplex &&
  !stack.orthonormal &&
  !isWhollyFixed(stack, rank) &&
  allowsZero(ruleOf(stack));

function withNormLimits(modes: readonly ModePlan[], shape: Shape, rank: number): ModePlan[] {
  if (!modes.some(({ stack }) => canDodge(stack, rank))) return [...modes];
  return modes.map((mode, m) => ({ ...mode, addedNorm: normLimitFor(mode.stack, shape[m], rank) }));
}

export function planCp(
  stacks: readonly Stack[],
  shape: Shape,
  rank: number,
  simplexWeights: boolean,
  auto: boolean,
): CpPlan {
  const stated = stacks.map((stack, mode) => ({ name: `the constraints of mode ${mode}`, stack }));
  stated.forEach(({ name, stack }, mode) => {
    if (stack.orthogonality)
      throw new MultiwayError('UNSUPPORTED', `${name}: orthogonality is for tucker, with the solver 'sparse-pca'`);
    checkSolvable(name, stack, { rows: shape[mode], cols: rank });
  });
  const plain = { effective: stacks, warnings: [] };
  if (stacks.every(fixesScale))
    return { ...plain, modes: withWeights(stated, simplexWeights, auto), output: 'weights' };
  if (simplexWeights) {
    throw new MultiwayError(
      'INVALID_OPTION',
      "simplexWeights: every mode needs simplex: 'columns' or orthonormal, or the weights mean nothing",
    );
  }
  if (stacks.every(isScaleFree)) return { ...plain, modes: stated, output: 'normal' };

  const modes = withNormLimits(stated, shape, rank);
  const warnings = modes.flatMap(({ addedNorm }, mode): FitWarning[] => {
    const message = `the columns of mode ${mode} were limited to a norm of ${addedNorm}, since growing them would let another mode dodge its penalty`;
    return addedNorm ? [{ code: 'NORM_BOUND_ADDED', message }] : [];
  });
  const effective = modes.map(({ stack, addedNorm }) =>
    addedNorm && !stack.fixedColumns ? { ...stack, maxNorm: addedNorm } : stack,
  );
  const absorber = modes.findIndex(({ stack, addedNorm }) => isScaleFree(stack) && !addedNorm);
  const defers = auto && absorber >= 0;
  return { modes: defers ? modes.map(deferScale) : modes, output: defers ? { absorber } : {}, effective, warnings };
}
