import { auto } from '../auto/run.js';
import type { CpSolver } from '../context.js';
import { admm } from './admm.js';
import { als } from './als.js';
import { anqp } from './anqp.js';
import { apg } from './apg.js';
import { fbs } from './fbs.js';
import { hals } from './hals.js';
import { mu } from './mu.js';

const SOLVERS = { auto, als, admm, hals, anqp, apg, mu, fbs };

export type CpSolverName = keyof typeof SOLVERS;
export const CP_SOLVERS: Readonly<Record<string, CpSolver>> = SOLVERS;
