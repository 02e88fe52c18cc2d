// Rank 1 throws outside the library, while the others are waiting for it in a fit.
import { cpSync, world } from '../../../dist/mpi/index.js';
import { dense } from './cases.js';

if (world().rank === 1) throw new Error('the database is down');
cpSync({ mode: 0, slab: dense([4, 5, 6]) }, { rank: 2 });
