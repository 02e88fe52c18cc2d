import { MultiwayError } from '../platform/errors.js';
import type { Shape } from '../tensor/shape.js';
import { checkSolvable } from './feasibility.js';
import { withNormLimits } from './norm-limits.js';
import { isScaleFree, keysOf, without } from './stack.js';
import type { Stack } from './types.js';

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
  /** The user's own constraints. */
  readonly stacks: readonly Stack[];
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
  if (stacks.every(fixesScale)) return { stacks, modes: withWeights(stated, simplexWeights, auto), output: 'weights' };
  if (simplexWeights) {
    throw new MultiwayError(
      'INVALID_OPTION',
      "simplexWeights: every mode needs simplex: 'columns' or orthonormal, or the weights mean nothing",
    );
  }
  if (stacks.every(isScaleFree)) return { stacks, modes: stated, output: 'normal' };

  const modes = withNormLimits(stated, shape, rank);
  const absorber = modes.findIndex(({ stack, addedNorm }) => isScaleFree(stack) && !addedNorm);
  const defers = auto && absorber >= 0;
  return { modes: defers ? modes.map(deferScale) : modes, output: defers ? { absorber } : {}, stacks };
}
