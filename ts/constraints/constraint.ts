import { type Ints, type Matrix, NONE } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { normRepair } from './norm-repair.js';
import { operatorFor, type Prox } from './operators.js';
import type { RuleTerm, Term } from './split.js';
import { jointProx } from './splitting.js';
import { penaltyOf } from './stack.js';
import type { FactorSize, Stack } from './types.js';

/** A stack, ready to act on a factor. */
export interface Constraint {
  readonly stack: Stack;
  /** The operator of the whole stack. */
  readonly prox: Prox;
  /** The operators of its terms, for a method that does its own splitting and then calls `repair`. */
  readonly terms: readonly Prox[];
  /** Makes the first term's output satisfy every hard constraint. */
  repair(factor: Matrix): void;
  /** Makes any factor satisfy every hard constraint. */
  project(factor: Matrix): void;
  penalty(factor: Matrix): number;
  /** Whether each term's operator may be applied to one column at a time. */
  readonly splitsByColumns?: boolean;
  /** Set where the stack is one rule, which a kernel can apply inside its own loop. */
  readonly single?: RuleTerm;
  /** Set where some columns are fixed: a method may solve for the others alone. */
  readonly free?: FreeColumns;
}

export interface FreeColumns {
  readonly columns: Ints;
  /** 0, 1, 2, ..., as many as there are free columns. */
  readonly places: Ints;
  /** The fixed columns, with zeros between them. */
  readonly known: Matrix;
  readonly constraint: Constraint;
}

export interface Plan {
  readonly name: string;
  readonly stack: Stack;
  readonly size: FactorSize;
  readonly terms: readonly Term[];
}

/** The constraint for planned terms, with no fixed part. */
export function constraintOfTerms(
  kernels: Kernels,
  { name, stack, size, terms: plan }: Plan,
  allowances = NONE,
): Constraint {
  const terms = plan.map((term) => operatorFor(kernels, term, allowances));
  const [first] = plan;
  const splitsNorm = stack.maxNorm && first.kind === 'rule' && first.direction === 'rows';
  const repair = splitsNorm ? normRepair(kernels, name, stack, terms[0]) : (): void => {};
  const joint = terms.length > 1 ? jointProx(kernels, terms, size) : terms[0];
  return {
    stack,
    terms,
    repair,
    prox(factor, step) {
      (step > 0 ? joint : terms[0])(factor, step);
      repair(factor);
    },
    project(factor) {
      terms[0](factor, 0);
      repair(factor);
    },
    penalty: (factor) => penaltyOf(kernels, stack, factor),
    splitsByColumns: plan.every(
      (term) => term.kind === 'smooth' || (term.kind === 'rule' && ['columns', 'either'].includes(term.direction)),
    ),
    single: plan.length === 1 && first.kind === 'rule' && allowances === NONE ? first : undefined,
  };
}
