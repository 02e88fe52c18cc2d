// The default stop of a large fit: how fast it still gains, and what pace is not worth waiting for.
import type { Observations } from '../data/index.js';
import type { FitSettings } from './options.js';
import { LARGE_FIT, NEGLIGIBLE, PACE_SPAN } from './thresholds.js';

/**
 * The share of its objective per iteration at which a fit may stop, or nothing if it is to meet `tolerance`. Fitting noise
 * alone lowers the objective by about parameters ÷ entries, and a gain far below that moves the model by less than its
 * own uncertainty.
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

/** Whether the latest iterations gained less than the share `negligible` of the objective each, on average. */
export function isSpent(history: readonly { readonly objective: number }[], negligible = 0): boolean {
  const span = Math.max(PACE_SPAN.least, Math.round(history.length * PACE_SPAN.share));
  if (!negligible || history.length <= span) return false;
  const [earlier, latest] = [span, 0].map((back) => history[history.length - 1 - back].objective);
  return Math.abs(earlier - latest) < span * negligible * Math.abs(latest);
}
