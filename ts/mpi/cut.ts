import type { Shape, Span } from '../tensor/shape.js';
import type { World } from './world.js';

/** How a tensor is divided: along one mode, into a slab of consecutive slices for each rank. A slab may be empty. */
export interface Cut {
  readonly world: World;
  /** Of the whole. */
  readonly shape: Shape;
  readonly mode: number;
  readonly spans: readonly Span[];
  readonly own: Span;
}

export const lengthOf = ({ from, to }: Span): number => to - from;

/** Spans of the given lengths, one after the other. */
export function spansOf(lengths: readonly number[]): Span[] {
  let to = 0;
  return lengths.map((length) => {
    to += length;
    return { from: to - length, to };
  });
}

/** The cut with slabs of the given thickness. The other modes' lengths come from `shape`. */
export function cutOf(world: World, shape: Shape, mode: number, lengths: readonly number[]): Cut {
  const spans = spansOf(lengths);
  return { world, shape: shape.with(mode, spans[world.size - 1].to), mode, spans, own: spans[world.rank] };
}

export const slabShape = ({ shape, mode, own }: Cut): Shape => shape.with(mode, lengthOf(own));
