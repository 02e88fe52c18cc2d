import { firstTermNot, traitsOf } from '../../constraints/index.js';
import { blockPivoting } from '../../optimize/index.js';
import { published } from './published.js';

/** PROX-ANQP (Wang et al., 2021): the exact nonnegative minimiser, by block principal pivoting. */
export const anqp = published({
  name: 'PROX-ANQP',
  options: ['proximal'],
  refuses(stack) {
    const { l1, lower } = traitsOf(stack).rule;
    return firstTermNot(stack, (own) => own.elasticNet) ?? (l1 && lower < 0 ? 'l1 without nonnegative' : undefined);
  },
  update: (context, { proximal }) => blockPivoting(context, proximal),
});
