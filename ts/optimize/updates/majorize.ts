import { ENTRY_FIELDS, encodeRule, usesOnly } from '../../constraints/rule.js';
import type { RulePart } from '../../constraints/split.js';
import { Splitting } from '../../constraints/splitting.js';
import { traitsOf } from '../../constraints/traits.js';
import type { Majorant } from '../../data/formulations/divergence.js';
import { noteIfUnsettled } from './admm-steps.js';
import { type FactorUpdate, NO_CURVATURE, type UpdateContext, type UpdateFactory } from './update.js';

const UNLOCKED_SHARE = 1e-4;
const SPLIT_STEPS = 20;
const KEPT_SHARE = 0.01;

/** Whether the bound's minimiser under the rule needs one multiplier at most. */
const isDirect = (term: RulePart | undefined): term is RulePart =>
  term !== undefined &&
  (usesOnly(term.rule, [...ENTRY_FIELDS, 'total']) || usesOnly(term.rule, [...ENTRY_FIELDS, 'maxNorm']));

function direct({ kernels }: UpdateContext, beta: number, { rule, direction }: RulePart): FactorUpdate<Majorant> {
  const fields = kernels.matrixOf(encodeRule(rule));
  return (factor, { positive, negative }) => {
    kernels.unlockZeros(factor, positive, negative, rule.l1, UNLOCKED_SHARE);
    const [a, p, n] = [factor, positive, negative].map((part) =>
      direction === 'whole' ? part.reshape(1, part.size) : part,
    );
    kernels.minimizeMajorant(a, p, n, beta, fields, direction !== 'columns');
  };
}

function bySplitting(context: UpdateContext, beta: number): FactorUpdate<Majorant> {
  const { kernels, constraint, size } = context;
  const {
    operators: terms,
    spec: { stack },
  } = constraint;
  const splitting = new Splitting(kernels, terms, size);
  const convex = traitsOf(stack).convex;
  return (factor, { positive, negative }) => {
    const anchor = kernels.temporary('anchor', size.rows, size.cols).set(factor);
    kernels.unlockZeros(anchor, positive, negative, stack.l1 ?? 0, UNLOCKED_SHARE);
    const rho = Math.max(kernels.absoluteSum(positive) / (kernels.absoluteSum(anchor) || 1), NO_CURVATURE);
    splitting.startAt(factor);
    for (let count = 1; count <= SPLIT_STEPS; count++) {
      const residuals = splitting.step(rho, (pull, smooth) => {
        kernels.combine(pull, 1 / terms.length, pull, 0, pull);
        kernels.proxMajorant(smooth, anchor, positive, negative, beta, pull, rho * terms.length);
      });
      if (count === SPLIT_STEPS) noteIfUnsettled(context, residuals);
    }
    // An unfinished splitting may hold zeros at which the loss is infinite; a little of the old factor prevents that.
    const kept = convex ? KEPT_SHARE : 0;
    constraint.project(factor);
    kernels.combine(factor, kept, factor, 1 - kept, splitting.result);
    constraint.repair(factor);
  };
}

/** Majorization-minimization for a β-divergence. With nonnegativity alone and KL, it is the update of CP-APR. */
export const majorize =
  (beta: number): UpdateFactory<Majorant> =>
  (context) => {
    const { single } = context.constraint;
    return isDirect(single) ? direct(context, beta, single) : bySplitting(context, beta);
  };
