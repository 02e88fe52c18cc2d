import * as Plot from '@observablehq/plot';
import { isOrdered, largest, showLabel, showNumber, timeOf } from '../analysis/naming.js';
import { range } from '../kernels/index.js';
import type { Label } from '../tensor/labels.js';
import { FAINT, formatTick, LETTER_WIDTH, MUTED } from './figure.js';

/** One number per index of a mode: a factor's column, or a statistic of each slice. */
export interface Profile {
  readonly values: ArrayLike<number>;
  readonly color: string;
}

type Draw = (profile: Profile) => Plot.PlotOptions;

const MARGINS = { marginTop: 6, marginRight: 12, marginBottom: 18, marginLeft: 42 };
const MOST_BARS = 12;
const LINE_HEIGHT = 12;
const DAY_MILLISECONDS = 86_400_000;

/** At most two positions per bucket, those of its least and its greatest value, so that no peak is lost. */
export function thin(values: ArrayLike<number>, buckets: number): number[] {
  if (values.length <= 2 * buckets) return range(values.length);
  const kept = new Set([0]);
  for (let bucket = 0, i = 0; bucket < buckets; bucket++) {
    let [low, high] = [i, i];
    for (; i < ((bucket + 1) * values.length) / buckets; i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] > values[high]) high = i;
    }
    kept.add(Math.min(low, high)).add(Math.max(low, high));
  }
  return [...kept.add(values.length - 1)];
}

/** From 0 to the extremes, or to 1 where all is zero. */
function domainOf(values: readonly number[]): [number, number] {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  return [low, low < high ? high : 1];
}

function valueAxis(values: readonly number[]): Plot.ScaleOptions {
  const domain = domainOf(values);
  const isApart = (end: number) => Math.abs(end) > 0.25 * (domain[1] - domain[0]);
  const ticks = [0, ...domain.filter(isApart)];
  return {
    domain,
    ticks,
    tickSize: 0,
    tickPadding: 4,
    label: null,
    tickFormat: (y) => formatTick(Number(y.toPrecision(2))),
  };
}

const tooltip = (label: Label, value: number): string => `${showLabel(label, 200)}: ${showNumber(value)}`;

/** The two ends and, where there is room, points between them; by the hour if all lie within two days. */
function timeTicks(labels: readonly Label[], width: number): Plot.ScaleOptions {
  const [first, last] = [labels[0], labels[labels.length - 1]].map(timeOf);
  const steps = Math.max(1, Math.floor(width / 140));
  const byHour = String(labels[0]).length > 10 && Math.abs(last - first) < 2 * DAY_MILLISECONDS;
  const [from, to] = byHour ? [11, 16] : [0, Math.min(10, String(labels[0]).length)];
  return {
    type: 'utc',
    ticks: range(steps + 1).map((step) => new Date(first + ((last - first) * step) / steps)),
    tickFormat: (date: Date) => date.toISOString().slice(from, to),
  };
}

function curve(labels: readonly Label[] | undefined, width: number): Draw {
  const isTime = typeof labels?.[0] === 'string';
  const x = (i: number) => (isTime ? new Date(timeOf(labels[i])) : (labels?.[i] ?? i));
  const ticks = isTime
    ? timeTicks(labels, width)
    : { ticks: Math.max(2, Math.floor(width / 70)), tickFormat: (tick: number) => showNumber(tick, 6) };
  return ({ values, color }) => {
    const points = thin(values, Math.floor(width));
    const y = (i: number) => values[i];
    return {
      ...MARGINS,
      marginRight: isTime ? 34 : 16,
      x: { label: null, tickSize: 2, ...ticks },
      y: valueAxis(points.map(y)),
      marks: [
        Plot.ruleY([0], { stroke: FAINT }),
        Plot.areaY(points, { x, y, fill: color, fillOpacity: 0.15 }),
        Plot.lineY(points, { x, y, stroke: color, strokeWidth: points.length > width ? 0.7 : 1.5 }),
      ],
    };
  };
}

function bars(labels: readonly Label[]): Draw {
  const all = range(labels.length);
  return ({ values, color }) => ({
    ...MARGINS,
    x: { type: 'band', domain: all, label: null, tickSize: 0, padding: 0.25, tickFormat: (i) => showLabel(labels[i]) },
    y: valueAxis(Array.from(values)),
    marks: [
      Plot.ruleY([0], { stroke: FAINT }),
      Plot.barY(all, { x: (i) => i, y: (i) => values[i], fill: color, title: (i) => tooltip(labels[i], values[i]) }),
    ],
  });
}

/** The largest entries alone, each under its label. */
function leaders(labels: readonly Label[], width: number, height: number): Draw {
  const lines = Math.floor((height - 8) / LINE_HEIGHT);
  const longest = labels.reduce((most: number, label) => Math.max(most, String(label).length), 0);
  const letters = Math.min(longest, Math.floor((0.5 * width) / LETTER_WIDTH));
  return ({ values, color }) => {
    const top = largest(values, lines);
    const place = { y: (_: number, line: number) => line };
    const [low, high] = domainOf(top.map((i) => values[i]));
    return {
      marginTop: 4,
      marginBottom: 4,
      marginRight: 48,
      marginLeft: Math.max(MARGINS.marginLeft, letters * LETTER_WIDTH + 10),
      x: { domain: [low, high], axis: null },
      y: { type: 'band', domain: range(lines), axis: null, padding: 0.25 },
      marks: [
        Plot.barX(top, { ...place, x: (i) => values[i], fill: color, title: (i) => tooltip(labels[i], values[i]) }),
        Plot.text(top, {
          ...place,
          frameAnchor: 'left',
          textAnchor: 'end',
          dx: -5,
          text: (i) => showLabel(labels[i], letters),
        }),
        Plot.text(top, {
          ...place,
          x: (i) => Math.max(0, values[i]),
          text: (i) => formatTick(Number(values[i].toPrecision(2))),
          textAnchor: 'start',
          dx: 4,
          fill: MUTED,
        }),
        Plot.ruleX([0], { stroke: FAINT }),
      ],
    };
  };
}

export interface ProfileStyle {
  readonly draw: Draw;
  /** Whether only the largest entries are shown. */
  readonly isPartial: boolean;
}

/** How to draw a mode in a box: bars if its labels fit side by side, a curve if it is ordered, else its leaders. */
export function styleOf(
  labels: readonly Label[] | undefined,
  length: number,
  width: number,
  height: number,
): ProfileStyle {
  const ordered = isOrdered(labels);
  if (length <= MOST_BARS || !ordered) {
    const names = labels ?? range(length);
    const room = (width - MARGINS.marginLeft - MARGINS.marginRight) / length;
    if (names.every((label) => String(label).length * LETTER_WIDTH + 2 <= room))
      return { draw: bars(names), isPartial: false };
    if (!ordered || length === 1)
      return { draw: leaders(names, width, height), isPartial: length * LINE_HEIGHT > height - 8 };
  }
  return { draw: curve(labels, width), isPartial: false };
}
