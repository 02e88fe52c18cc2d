import type { Factors } from '../factors.js';
import type { Observations } from '../observations.js';
import type { StoredSource } from '../source.js';
import { DenseSource } from './dense.js';
import { ListedSource } from './listed.js';
import { SparseSource } from './sparse.js';

const FORMS = { dense: DenseSource, sparse: SparseSource, listed: ListedSource };

export const sourceOf = (observations: Observations, factors: Factors, updated: readonly number[]): StoredSource =>
  new FORMS[observations.kind](observations, factors, updated);
