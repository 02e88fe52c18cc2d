import { allowsZero, ENTRY_FIELDS, encodeRule, usesOnly } from '../../constraints/index.js';
import { NONE } from '../../kernels/index.js';
import { PURSUIT } from '../thresholds.js';
import type { FactorUpdate, UpdateContext } from './update.js';

/** Whether the constraint limits or charges the nonzeros of each row, and asks nothing that the pursuit cannot give. */
export function canPursue({ constraint: { onRows }, exact }: Pick<UpdateContext, 'constraint' | 'exact'>): boolean {
  if (!onRows) return false;
  const { rule } = onRows;
  // `l0` alone may leave rows dense, and searching those in every sweep costs far more than HALS.
  const isSparse = rule.maxNonzeros < Infinity || (rule.l0 > 0 && exact);
  return isSparse && allowsZero(rule) && usesOnly(rule, [...ENTRY_FIELDS, 'l0', 'total', 'maxNonzeros']);
}

/** Chooses each row's support: the best of all where they are few, and otherwise by forward selection with exchanges. */
export function pursuit({ kernels, constraint, exact }: UpdateContext): FactorUpdate {
  const { rule, allowances } = constraint.onRows ?? { rule: constraint.traits.rule, allowances: NONE };
  const fields = kernels.matrixOf(encodeRule(rule));
  let [calls, nextThorough] = [0, 1];
  return (factor, { gram, mttkrp }) => {
    const thorough = exact && ++calls === nextThorough;
    if (thorough) nextThorough *= PURSUIT.thorough.spacing;
    const { supports } = thorough ? PURSUIT.thorough : PURSUIT;
    kernels.pursueRows(factor, gram, mttkrp, fields, allowances, supports, thorough);
  };
}
