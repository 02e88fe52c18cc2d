import { type CpOptions, cpSync, type Tensor } from 'multiway';
import { formatSeconds } from '../report.js';
import { median, range } from '../statistics.js';
import type { Curve, Peer } from './peer.js';

/** Every figure is the median over these. */
export const SEEDS = range(5);

/** For the rows in which a peer takes up to a minute. */
export const FEW_SEEDS = range(3);

/** A line of the table. */
export interface Measurement {
  readonly work: string;
  readonly against: string;
  readonly ours: string;
  readonly theirs: string;
  readonly result: string;
  readonly target: string;
  readonly met?: boolean;
  /** How many times as fast we are; 0 if we never reached the goal. */
  readonly ratio?: number;
  /** The scores at which both sides end when they are given no goal. */
  readonly finals?: { readonly ours: string; readonly theirs: string };
  readonly curves?: { readonly ours: Curve; readonly theirs: Curve };
  /** The same line for the build that MULTIWAY_BASELINE names. */
  readonly baseline?: Measurement;
  /** The figures behind the medians. */
  readonly samples: { readonly ours: readonly number[]; readonly theirs: readonly number[] };
}

export interface Row {
  /** The argument that runs it alone. A prefix up to a hyphen runs all that begin with it. */
  readonly name: string;
  /** Throws `Skip` for want of data or of a peer. */
  run(peer: Peer): Promise<Measurement[]>;
}

export const formatRatio = (ratio: number): string => `${Number(ratio.toPrecision(3))}×`;
export const formatShare = (share: number): string => `${Math.round(share * 100)}%`;
export const formatGigabytes = (bytes: number): string => `${(bytes / 1e9).toFixed(2)} GB`;
export const formatScore = (score: number): string =>
  score < 1e5 ? score.toPrecision(6) : Math.round(score).toLocaleString('en');

export const note = (text: string): void => console.log(`    ${text}`);

/** Compares two lists of times. A miss is Infinity; where the peer's median is one, its `cap` gives a lower bound. */
export function speedUp(
  { work, against, target }: { work: string; against: string; target: number },
  samples: Measurement['samples'],
  cap = Infinity,
): Measurement {
  const [ours, theirs] = [median(samples.ours), median(samples.theirs)];
  const remark = (times: readonly number[]): string => {
    if (times.length === 1) return ' (one seed)';
    const count = times.filter((time) => time === Infinity).length;
    return count ? ` (missed ${count} of ${times.length})` : '';
  };
  const ratio = ours === Infinity ? 0 : Math.min(theirs, cap) / ours;
  const bound = theirs > cap ? '> ' : '';
  return {
    work,
    against,
    ours: (ours === Infinity ? 'never' : formatSeconds(ours)) + remark(samples.ours),
    theirs: bound + formatSeconds(Math.min(theirs, cap)) + remark(samples.theirs),
    result: ours === Infinity ? 'none' : bound + formatRatio(ratio),
    target: formatRatio(target),
    met: ratio >= target,
    ratio,
    samples,
  };
}

/** Compares two lists of costs, of which ours may be up to `limit` times the other. */
export function slowDown(
  { work, against, limit }: { work: string; against: string; limit: number },
  samples: Measurement['samples'],
  format: (value: number) => string = formatSeconds,
): Measurement {
  const [ours, theirs] = [median(samples.ours), median(samples.theirs)];
  return {
    work,
    against,
    ours: format(ours),
    theirs: format(theirs),
    result: formatRatio(ours / theirs),
    target: `≤ ${formatRatio(limit)}`,
    met: ours <= limit * theirs,
    samples,
  };
}

/** The mean over an even number of iterations after the first two, since passes are shared between neighbours. */
export function iterationSeconds(x: Tensor, options: CpOptions, iterations = 20): number {
  const { history } = cpSync(x, { init: 'random', tolerance: 0, maxIterations: 2 + iterations, ...options }).fit;
  return (history[1 + iterations].seconds - history[1].seconds) / iterations;
}

export const NONNEGATIVE = { constraints: { nonnegative: true } } as const;
export const HALS = { solver: 'hals', ...NONNEGATIVE } as const;

/** For ratios so near their target that a noisy machine would decide them. */
export const MANY_SEEDS = range(15);

/** Measures both sides in turn, once per seed. */
export async function inTurn(
  ours: (seed: number) => number,
  theirs: (seed: number) => number | Promise<number>,
  seeds = SEEDS,
): Promise<Measurement['samples']> {
  const samples = { ours: [] as number[], theirs: [] as number[] };
  for (const seed of seeds) {
    samples.ours.push(ours(seed));
    samples.theirs.push(await theirs(seed));
  }
  return samples;
}

/** The first of the items with the least cost. */
export const least = <T>(items: readonly T[], cost: (item: T) => number): T =>
  items.reduce((best, item) => (cost(item) < cost(best) ? item : best));
