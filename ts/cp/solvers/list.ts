import { admm } from './admm.js';
import { als } from './als.js';
import { anqp } from './anqp.js';
import { apg } from './apg.js';
import { fbs } from './fbs.js';
import { hals } from './hals.js';
import { mu } from './mu.js';

export const METHODS = { als, admm, hals, anqp, apg, mu, fbs };

export type CpSolver = 'auto' | keyof typeof METHODS;

export const CP_SOLVERS = ['auto', ...Object.keys(METHODS)] as readonly CpSolver[];
