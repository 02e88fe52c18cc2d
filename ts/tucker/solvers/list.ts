import type { Stack } from '../../constraints/keys.js';
import { splitStack } from '../../constraints/split.js';
import { isWhollyFixed, keysOf, without } from '../../constraints/stack.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Ranks } from '../../model/tucker-constraints.js';
import { MultiwayError } from '../../platform/errors.js';
import type { BlockPlan } from '../blocks.js';
import type { Method } from '../options.js';

export const TUCKER_SOLVERS = ['auto', 'hooi', 'apg', 'sparse-pca', 'ontd'] as const;
export type TuckerSolver = (typeof TUCKER_SOLVERS)[number];

/** The keys that are part of a method's own problem: (28) in Xu, and (2) in Pan et al. */
export function withImpliedKeys(solver: TuckerSolver, stacks: readonly Stack[], ranks: Ranks): Stack[] {
  const isPca = solver === 'sparse-pca' || (solver === 'auto' && stacks.some((stack) => stack.orthogonality));
  return stacks.map((stack, mode) => {
    if (ranks[mode] === null || isWhollyFixed(stack, ranks[mode])) return stack;
    if (solver === 'ontd') return { ...stack, nonnegative: true, orthonormal: true };
    return isPca && !stack.simplex ? { maxNorm: 1, ...stack } : stack;
  });
}

/** Each step of the relaxation decomposes a matrix of the mode's length. */
const LONGEST_RELAXATION = 5000;

/** What about a block a method cannot honour, if anything. */
const REFUSALS: Record<Method, (block: BlockPlan, all: readonly BlockPlan[]) => string | undefined> = {
  hooi: ({ stack }) => keysOf(without(stack, 'orthonormal'))[0],
  apg({ stack }) {
    if (stack.fixed) return undefined;
    return traitsOf(stack).clustering
      ? 'nonnegative with orthonormal'
      : stack.orthogonality
        ? 'orthogonality'
        : undefined;
  },
  'sparse-pca'({ mode, name, stack, size }) {
    if (mode < 0 || isWhollyFixed(stack, size.cols)) return undefined;
    const key = keysOf(stack).find((own) => ['orthonormal', 'fixedColumns', 'smooth', 'custom'].includes(own));
    if (key) return key;
    const [first, ...others] = splitStack(name, stack, size);
    const byColumns = 'rule' in first && !first.direction.endsWith('rows') && !others.length;
    return byColumns ? undefined : 'constraints that have no exact operator on a single column';
  },
  ontd({ mode, stack, size }) {
    if (mode < 0) return undefined;
    if (size.rows > LONGEST_RELAXATION) return `a mode longer than ${LONGEST_RELAXATION}`;
    return traitsOf(stack).clustering && !stack.fixed
      ? undefined
      : 'a factor that is fixed, or not nonnegative and orthonormal';
  },
  descent({ mode, stack }, all) {
    if (stack.orthogonality && !stack.fixed) return 'orthogonality';
    // A clustering's update leaves the scale of its columns to the core.
    const clusters = all.some((block) => traitsOf(block.stack).clustering && !block.stack.fixed);
    const key = keysOf(stack).find((own) => !traitsOf({ [own]: stack[own] }).scaleFree);
    return mode < 0 && clusters && key ? `${key} beside a nonnegative orthonormal factor` : undefined;
  },
};

function refusal(method: Method, blocks: readonly BlockPlan[]): string | undefined {
  for (const block of blocks) {
    const refused = REFUSALS[method](block, blocks);
    if (refused) return `${refused} (${block.mode < 0 ? 'the core' : `mode ${block.mode}`})`;
  }
  return undefined;
}

function autoMethod(blocks: readonly BlockPlan[]): Method | undefined {
  const hasPenalty = blocks.some(({ stack }) => stack.orthogonality);
  const candidates: Method[] = hasPenalty ? ['descent', 'sparse-pca'] : ['hooi', 'descent', 'ontd'];
  return candidates.find((method) => !refusal(method, blocks));
}

/** The loop for a solver. One that cannot honour the constraints is refused, with the names of those that can. */
export function chooseMethod(solver: TuckerSolver, blocks: readonly BlockPlan[]): Method {
  const method = solver === 'auto' ? autoMethod(blocks) : refusal(solver, blocks) ? undefined : solver;
  if (method) return method;
  const fallback = blocks.some(({ stack }) => stack.orthogonality) ? 'sparse-pca' : 'descent';
  const refused = refusal(solver === 'auto' ? fallback : solver, blocks);
  const able = TUCKER_SOLVERS.filter((other) => (other === 'auto' ? autoMethod(blocks) : !refusal(other, blocks)));
  const advice = able.length ? `use ${able.map((name) => `'${name}'`).join(' or ')}` : 'no other solver can either';
  throw new MultiwayError('UNSUPPORTED', `solver: '${solver}' cannot honour ${refused}; ${advice}`);
}
