import { joinWorld } from './world.js';

export { cpSync, type MpiCpOptions } from './fit.js';
export { partOfEntries } from './parts/entries.js';
export type { Part } from './parts/part.js';
export { type ReadPartOptions, readPart } from './parts/read.js';

/**
 * This process's MPI rank, from 0, and the number of ranks. The first call of any function here builds the addon if
 * need be, and starts MPI; without MPI it throws, and says what to install.
 *
 * @example
 * const { rank, size } = world();
 */
export function world(): { readonly rank: number; readonly size: number } {
  const { rank, size } = joinWorld();
  return { rank, size };
}
