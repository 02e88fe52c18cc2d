import { auto } from '../auto/plan.js';
import type { TuckerSolver } from '../context.js';
import { apg } from './apg.js';
import { hooi } from './hooi.js';
import { ontd } from './ontd.js';
import { sparsePca } from './sparse-pca.js';

const SOLVERS = { auto: auto({ hooi, sparsePca, ontd }), hooi, apg, 'sparse-pca': sparsePca, ontd };

export type TuckerSolverName = keyof typeof SOLVERS;
export const TUCKER_SOLVERS: Readonly<Record<string, TuckerSolver>> = SOLVERS;
