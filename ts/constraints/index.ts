// What the other layers may use. They know a stack by its traits, and never read its keys.
export { canHoldWeights, hasBounds, scalesToSetSize, takeOutScale } from './column-sizes.js';
export { type Constraint, withFreeColumns } from './constraint.js';
export { type CoreConstraints, checkCoreBeside, checkCoreStack, createCoreConstraint } from './core.js';
export { constraintOfRows, createConstraint } from './create.js';
export { checkSolvable } from './feasibility.js';
export type { Constraints, ConstraintsInput, Stack } from './keys.js';
export { type Batch, stackForNewCore, stackForNewRows } from './new-rows.js';
export { canDodge, limitWarning, normLimitFor, widenNormLimits } from './norm-limits.js';
export { columnPenalties, type OverRows, penaltyOf, withWeakerPenalties } from './penalty.js';
export { stackOfRescaledRows } from './rescaled-rows.js';
export { allowsZero, ENTRY_FIELDS, encodeRule, hasTotal, isEntrywise, rowProx, usesOnly } from './rule.js';
export { planScaling, type Scaling } from './scaling.js';
export { constraintsOfRows } from './some-rows.js';
export { type RulePart, splitStack } from './split.js';
export { type Residuals, Splitting } from './splitting.js';
export { checkStack, checkStacks, fixedValuesOf, isFixedColumn, isWhollyFixed, type Spec } from './stack.js';
export type { FactorSize, Prox } from './term.js';
export { firstTermNot, scaleFreePart, type Traits, termsWhere, traitsOf } from './traits.js';
