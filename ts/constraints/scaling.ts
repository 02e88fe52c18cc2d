// A CP component can trade scale between its modes. The constraints decide what becomes of that freedom.
import { MultiwayError, unsupported } from '../platform/index.js';
import { checkSolvable } from './feasibility.js';
import type { KeyName, Stack } from './keys.js';
import { canDodge, normLimitFor } from './norm-limits.js';
import type { Spec } from './stack.js';
import { keysOf, without } from './stack.js';
import type { FactorSize } from './term.js';
import { traitsOf } from './traits.js';

export interface Scaling {
  /** The user's own constraints. */
  readonly stacks: readonly Stack[];
  /** One per mode, and one more, of length 1, where the weights are solved as a factor of their own. */
  readonly specs: readonly Spec[];
  /** `normal`: unit columns and weights. `weights`: fitted weights. Otherwise the mode that takes any deferred scale. */
  readonly output: 'normal' | 'weights' | { readonly absorber?: number };
}

const isScaleFree = (stack: Stack, ...but: KeyName[]): boolean => traitsOf(without(stack, ...but)).scaleFree;
const isPlainSimplex = (stack: Stack): boolean => stack.simplex === 'columns' && isScaleFree(stack, 'simplex');

function deferScale(spec: Spec): Spec {
  const { simplex, maxNorm } = spec.stack;
  const rest = without(spec.stack, simplex ? 'simplex' : 'maxNorm');
  if (isPlainSimplex(spec.stack)) return { ...spec, stack: { ...rest, nonnegative: true }, deferred: { simplex } };
  return maxNorm && !simplex && isScaleFree(rest) ? { ...spec, stack: rest, deferred: { maxNorm } } : spec;
}

/** The weights are folded into a factor where one can hold them (Sobhani et al., 2020), and are a mode otherwise. */
function withWeights(specs: readonly Spec[], simplexWeights: boolean, defers: boolean): Spec[] {
  const isBare = (stack: Stack) => keysOf(without(stack, 'nonnegative')).join() === 'simplex';
  const holder = specs.findLastIndex(({ stack }) => (simplexWeights ? isBare(stack) : isPlainSimplex(stack)));
  if (holder >= 0 && simplexWeights)
    return specs.with(holder, { ...specs[holder], wholeSimplex: true, deferred: { simplex: 'columns' } });
  if (holder >= 0) return specs.map((spec, mode) => (defers || mode === holder ? deferScale(spec) : spec));
  const signed = specs.some(({ stack }) => stack.orthonormal);
  const stack: Stack = simplexWeights ? { simplex: 'rows' } : signed ? {} : { nonnegative: true };
  return [...specs, { name: 'the weights', stack }];
}

/** If it `defers`, keys that only set the scale of columns are met after the fit wherever another mode can take it. */
export function planScaling(
  stacks: readonly Stack[],
  sizes: FactorSize[],
  simplexWeights: boolean,
  defers: boolean,
): Scaling {
  const stated: Spec[] = stacks.map((stack, mode) => ({ name: `the constraints of mode ${mode}`, stack }));
  for (const [mode, { name, stack }] of stated.entries()) {
    if (stack.orthogonality) throw unsupported(`${name}: orthogonality is for tucker, with the solver 'sparse-pca'`);
    checkSolvable(stated[mode], sizes[mode]);
  }
  if (stacks.every((stack) => stack.simplex === 'columns' || stack.orthonormal))
    return { stacks, specs: withWeights(stated, simplexWeights, defers), output: 'weights' };
  const needed = "every mode needs simplex: 'columns' or orthonormal, or the weights mean nothing";
  if (simplexWeights) throw new MultiwayError('INVALID_OPTION', `simplexWeights: ${needed}`);
  if (stacks.every((stack) => isScaleFree(stack))) return { stacks, specs: stated, output: 'normal' };

  const dodges = stacks.some((stack) => canDodge(stack, sizes[0].cols));
  const specs = dodges ? stated.map((spec, m) => ({ ...spec, addedNorm: normLimitFor(spec.stack, sizes[m]) })) : stated;
  const absorber = defers ? specs.findIndex(({ stack, addedNorm }) => isScaleFree(stack) && !addedNorm) : -1;
  return absorber < 0 ? { stacks, specs, output: {} } : { stacks, specs: specs.map(deferScale), output: { absorber } };
}
