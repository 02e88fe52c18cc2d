import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { showLabel, showNumber } from '../analysis/naming.js';
import { checkInteger } from '../platform/index.js';

export const INK = '#1b1e23';
export const MUTED = '#6b7280';
export const FAINT = '#d1d5db';
export const PALETTE = ['#4269d0', '#e08a00', '#e4533d', '#2a9d8f', '#3ca951', '#d6609a', '#a463f2', '#9c6b4e'];
/** About how wide a letter of an axis label is. */
export const LETTER_WIDTH = 6.2;
export const HEADING_HEIGHT = 24;

const { document } = parseHTML('<!doctype html><html></html>');

export const checkWidth = (width: unknown): number => checkInteger('width', width ?? 960, 320, 20_000);

/** Text for an element or an attribute, in SVG or HTML. */
export const escapeText = (text: string): string =>
  showLabel(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function formatTick(value: number): string {
  const power = Math.floor(Math.log10(Math.abs(value)) / 3);
  return power >= 1 && power <= 3 ? showNumber(value / 1000 ** power, 3) + ' kMG'[power] : showNumber(value, 3);
}

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** One SVG image, made of panels and headings. */
export class Figure {
  private readonly parts: string[] = [];
  private height = 0;

  constructor(
    readonly width: number,
    private readonly description: string,
  ) {}

  panel({ x, y, width, height }: Box, options: Plot.PlotOptions): void {
    const svg = Plot.plot({ ...options, width, height, document, figure: false });
    svg.querySelector('style')?.remove();
    this.parts.push(`<g transform="translate(${x},${y})" text-anchor="middle">${svg.innerHTML}</g>`);
    this.height = Math.max(this.height, y + height);
  }

  text(x: number, y: number, text: string, { size = 12, fill = INK, weight = 600 } = {}): void {
    const style = `font-size="${size}" font-weight="${weight}" fill="${fill}"`;
    this.parts.push(`<text x="${x}" y="${y}" ${style}>${escapeText(text)}</text>`);
    this.height = Math.max(this.height, y + size / 2);
  }

  /** The heading of a panel that is to be drawn under it. */
  heading({ x, y, width }: Omit<Box, 'height'>, text: string): void {
    this.text(x, y + 16, showLabel(text, Math.floor((width - 8) / 7.8)));
  }

  note(x: number, y: number, text: string): void {
    this.text(x, y, text, { size: 10, fill: MUTED, weight: 400 });
  }

  toString(): string {
    const [width, height] = [this.width, Math.ceil(this.height) + 6];
    return [
      `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
      ` role="img" aria-label="${escapeText(this.description)}" font-family="system-ui, sans-serif" font-size="10"`,
      ` color="${INK}" fill="currentColor"><rect width="${width}" height="${height}" fill="white"/>`,
      ...this.parts,
      '</svg>',
    ].join('');
  }

  /** Equal boxes side by side from `left` on, with a gap after each. */
  columns(count: number, y: number, height: number, left = 0): Box[] {
    const pitch = Math.floor((this.width - left) / count);
    return Array.from({ length: count }, (_, i) => ({ x: left + i * pitch, y, width: pitch - 10, height }));
  }

  /** A panel under its heading. */
  titled(box: Box, title: string, options: Plot.PlotOptions): void {
    this.heading({ ...box, x: box.x + 8 }, title);
    this.panel({ ...box, y: box.y + HEADING_HEIGHT, height: box.height - HEADING_HEIGHT }, options);
  }
}

/** A logarithmic axis for values that span more than a decade, and otherwise a linear one. */
export function errorScale(values: readonly number[]): Plot.ScaleOptions {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), 0)];
  const common = { label: null, grid: true, tickSize: 0 };
  if (!(low > 0 && high > 10 * low)) {
    // A range of under a few percent would need more digits than the margin holds.
    const domain = high > 0 ? [Math.min(low, 0.98 * high), 1.01 * high] : [0, 1];
    return { ...common, domain, nice: true, ticks: 5, tickFormat: (tick) => showNumber(tick) };
  }
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const step = Math.ceil((last - first) / 6);
  const ticks = Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, i) => Number(`1e${last - i * step}`));
  return { ...common, type: 'log', domain: [10 ** first, 10 ** last], ticks, tickFormat: formatTick };
}
