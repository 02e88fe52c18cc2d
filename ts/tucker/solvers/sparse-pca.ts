import { encodeRule, firstTermNot, hasTotal, isWhollyFixed, splitStack, traitsOf } from '../../constraints/index.js';
import { firstRefusal } from '../blocks.js';
import type { TuckerSolver } from '../context.js';
import { planOf } from '../context.js';
import { alternate, apg } from './apg.js';

/** Sparse higher-order PCA (Xu, 2015, section 4): the loop of `apg`, with the factors updated column by column. */
export const sparsePca: TuckerSolver = {
  options: [],
  footprint: apg.footprint,
  // The norm limit of problem (28), which a simplex meets in any case.
  implies: (stack) => (hasTotal(traitsOf(stack).rule) ? stack : { maxNorm: 1, ...stack }),
  refuses: firstRefusal(({ mode, name, stack, size }) => {
    if (mode < 0 || isWhollyFixed(stack, size.cols)) return undefined;
    const term = firstTermNot(stack, (own) => own.columnwise);
    const inexact = 'constraints that have no exact operator on a single column';
    return term ?? (splitStack(name, stack, size).length > 1 && inexact);
  }),
  plan: (context) => planOf(context, 'sparse higher-order PCA', 'Xu'),
  begin: (context, plan) =>
    alternate(context, plan, ({ kernels, constraints, factors }, mode) => {
      const { rule, overlapPenalty } = constraints[mode].traits;
      const [fields, constants] = [kernels.matrixOf(encodeRule(rule)), kernels.matrix(factors.core.shape[mode])];
      // Equation (30).
      return ({ value, before, weight }, { gram, mttkrp }) =>
        kernels.decorrelateColumns(value, before, gram, mttkrp, fields, overlapPenalty, weight, constants);
    }),
};
