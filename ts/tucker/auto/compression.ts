import type { Ranks } from '../../model/tucker-constraints.js';
import { coreShapeOf } from '../../model/tucker-constraints.js';
import { product } from '../../tensor/shape.js';
import type { Context } from '../context.js';
import { firstLinkSize } from '../data/chain.js';
import { compressedSource } from '../data/compressed.js';
import { denseSource, hasRoomForLink } from '../data/dense.js';
import { NormalEquations } from '../equations.js';
import { TuckerFactors } from '../factors.js';
import { orthogonalSweeper } from './orthogonal.js';
import { sketchedFactors } from './sketch.js';
import { COMPRESSION, EFFORT, LARGE_DATA } from './thresholds.js';

/** The lengths that the modes are compressed to. One that would hardly shrink is left as it is. */
const widthsOf = ({ factors }: Context): Ranks =>
  factors.factors.map((a) => {
    if (!a) return null;
    const least = a.cols + COMPRESSION.spare;
    const [wanted, roomy] = [
      least + Math.ceil(COMPRESSION.spareShare * a.cols),
      Math.floor(COMPRESSION.mostLink * a.rows),
    ];
    const width = roomy >= least ? Math.min(wanted, roomy) : wanted;
    return width <= COMPRESSION.widest * a.rows ? width : null;
  });

/** Whether the first sweeps are better made on a compression of the data. */
export function compressionPays(context: Context): boolean {
  const { observations, factors, updated, data, settings } = context;
  const [{ shape, values, gaps }, widths] = [observations, widthsOf(context)];
  // A fixed factor's product with the data is kept, which compresses it already.
  if (!data.links || gaps || values.size < LARGE_DATA || updated.length < factors.compressed.length) return false;
  const [link, size] = [firstLinkSize(values.size, shape, widths, updated), product(coreShapeOf(shape, widths))];
  const fits = link <= COMPRESSION.mostLink * values.size && hasRoomForLink(factors, link + size);
  return fits && size * COMPRESSION.leastSaving <= values.size && settings.maxIterations > 0;
}

/** The same fit, on a compression of its data that takes two passes to make. */
export function onCompressedData(context: Context): Context {
  const { kernels, observations, factors } = context;
  const wide = new TuckerFactors(kernels, factors.shape, widthsOf(context));
  const source = denseSource(observations, wide, wide.compressed, context.data.links);
  const own = { ...context, factors: wide, data: source, effort: EFFORT.compression };
  sketchedFactors(own);
  context.checkpoint();
  orthogonalSweeper(own)();
  const data = compressedSource(context.data, factors, wide);
  return { ...context, data, equations: new NormalEquations(factors, data) };
}
