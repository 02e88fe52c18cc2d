// The default stop of a large fit: what it can still gain, and how much of that is worth waiting for.
import type { Observations } from '../data/index.js';
import type { IterationRecord } from '../model/report.js';
import type { FitSettings } from './options.js';
import { LARGE_FIT, NEGLIGIBLE, PROSPECT } from './thresholds.js';

/**
 * The share of its objective that a fit may leave, or nothing if it is to meet `tolerance`. Fitting noise alone lowers
 * the objective by about parameters ÷ entries, so a gain far below that moves the model by less than its own uncertainty.
 */
export function negligibleShare(
  { settings, observations }: { readonly settings: FitSettings; readonly observations: Observations },
  sweepCost: number,
  parameters: number,
): number | undefined {
  // A caller who names an error to reach has said what is worth waiting for.
  if (!settings.choosesStop || settings.targetError >= 0 || sweepCost < LARGE_FIT) return undefined;
  return Math.min(NEGLIGIBLE.most, (NEGLIGIBLE.ofNoiseGain * parameters) / observations.stored);
}

/** What the objective is likely to fall by yet, if its gains go on shrinking as they did over two recent stretches. */
export function remainingGain(history: readonly IterationRecord[]): number {
  const span = Math.max(PROSPECT.leastSpan, Math.round(history.length * PROSPECT.span));
  if (history.length <= 2 * span) return Infinity;
  const [first, middle, last] = [2, 1, 0].map((back) => history[history.length - 1 - back * span].objective);
  const [earlier, later] = [first - middle, middle - last];
  if (!(later >= 0 && earlier < Infinity)) return Infinity;
  const stretches = later < earlier ? Math.max(1, later / (earlier - later)) : Infinity;
  return later * Math.min(stretches, PROSPECT.horizon / span);
}
