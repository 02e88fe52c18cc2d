import type { Stack } from '../../constraints/index.js';
import { traitsOf } from '../../constraints/index.js';
import { hasMissing } from '../../data/index.js';
import type { BlockSpec } from '../blocks.js';
import type { Context, TuckerSolver } from '../context.js';
import { descent } from './descent.js';

/** The default solver. It takes the fastest of some published methods, and of its own descent, that fits the problem. */
export function auto({ hooi, sparsePca, ontd }: Record<'hooi' | 'sparsePca' | 'ontd', TuckerSolver>): TuckerSolver {
  const isPca = (stacks: readonly Stack[]): boolean => stacks.some((stack) => traitsOf(stack).overlapPenalty);
  function choose(blocks: readonly BlockSpec[]): TuckerSolver {
    const pca = isPca(blocks.map(({ stack }) => stack));
    const able = (pca ? [descent] : [hooi, descent, ontd]).find((method) => !method.refuses(blocks));
    return able ?? (pca ? sparsePca : descent);
  }
  // HOOI imputes missing entries, which is slow. Its problem then goes to the descent, and ends in the same form.
  const replacesHooi = ({ blocks, observations }: Context): boolean =>
    choose(blocks) === hooi && hasMissing(observations);
  return {
    options: [],
    footprint: (blocks) => choose(blocks).footprint(blocks),
    implies: (stack, all) => (isPca(all) && sparsePca.implies?.(stack, all)) || stack,
    refuses: (blocks) => choose(blocks).refuses(blocks),
    plan(context) {
      const plan = (replacesHooi(context) ? descent : choose(context.blocks)).plan(context);
      return replacesHooi(context) ? { ...plan, stages: [...plan.stages, 'principal axes'] } : plan;
    },
    begin: (context, plan) => (replacesHooi(context) ? descent : choose(context.blocks)).begin(context, plan),
  };
}
