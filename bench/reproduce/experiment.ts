export { dataFile, mnist, movieLens, mri, Skip } from '../data.js';

/** One published number beside ours. */
export interface Figure {
  /** What is measured, such as "error at noise 0.05". */
  readonly name: string;
  readonly published: string;
  readonly ours: string;
  /** Left out for a figure that is only reported. A single `false` makes the command fail. */
  readonly met?: boolean;
  /** Printed in place of "met", where that word alone would claim too much. It never hides a miss. */
  readonly caveat?: string;
  /** The time of our fits behind this figure, where it compares with a published one. */
  readonly seconds?: number;
  readonly publishedSeconds?: number;
}

/** A row of `npm run reproduce`. Each file beside this one exports a list of them, which main.ts gathers. */
export interface Experiment {
  /** The argument that runs it alone, such as `xu-table-1`. A prefix, such as `xu`, runs all that begin with it. */
  readonly name: string;
  /** Such as "Xu (2015), Table 1". */
  readonly source: string;
  readonly description: string;
  /** Throws `Skip` for want of data, as the functions that find data do. */
  run(): Promise<Figure[]>;
}

const format = (value: number): string => String(Number(value.toPrecision(6)));

/** A figure that is met at or below `limit`. */
export const atMost = (name: string, ours: number, limit: number, published = `≤ ${limit}`): Figure => ({
  name,
  published,
  ours: format(ours),
  met: ours <= limit,
});

/** A figure that is met at or above `limit`. */
export const atLeast = (name: string, ours: number, limit: number, published = `≥ ${limit}`): Figure => ({
  name,
  published,
  ours: format(ours),
  met: ours >= limit,
});

/** A figure that is met within `margin` of the published value. */
export const near = (name: string, ours: number, published: number, margin: number): Figure => ({
  name,
  published: `${published} ± ${margin}`,
  ours: format(ours),
  met: Math.abs(ours - published) <= margin,
});

/** A figure that is shown, but not judged. */
export const reported = (name: string, ours: number, published = ''): Figure => ({
  name,
  published,
  ours: format(ours),
});
