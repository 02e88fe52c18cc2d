import type { Block, Matrix, ModeMatrices } from '../../kernels/index.js';
import { multiplyModes, outerOf } from '../../kernels/index.js';
import { product } from '../../tensor/shape.js';
import type { TuckerFactors } from '../factors.js';
import { denseProjection } from './chain.js';
import type { Projection } from './entries.js';

/** Where memory is short, mode 0 is cut into up to this many bands. */
export const BANDS = 16;

/** The indices of mode 0 from `from` to `to`. */
function bandOf({ shape, values }: Block, from: number, to: number): Block {
  const inner = values.size / shape[0];
  return { shape: shape.with(0, to - from), values: values.rowRange(from * inner, to * inner) };
}

/** The model of those indices, as a core and its factors. */
export function bandModel({ core, factors }: TuckerFactors, from: number, to: number): [Block, ModeMatrices] {
  return factors[0] ? [core, factors.with(0, factors[0].rowRange(from, to))] : [bandOf(core, from, to), factors];
}

/** Σ (x − model)² over the entries that are not NaN. The mode that grows most is expanded tile by tile. */
export function squaredResidual(
  { kernels }: TuckerFactors,
  x: Block,
  [core, factors]: [Block, ModeMatrices],
  room: (size: number) => Matrix,
): number {
  const growth = factors.map((a) => (a ? a.rows / a.cols : 0));
  const last = growth.indexOf(Math.max(...growth));
  const partial = multiplyModes(kernels, core, factors.with(last, undefined), 'expand', room);
  return kernels.modeResidual(x.values, partial.values, outerOf(x.shape, last), factors[last] as Matrix);
}

/** What a chain gives, from one band of the data at a time. It keeps no large product, so each projection takes a pass. */
export function byBands(x: Block, given: Block, factors: TuckerFactors) {
  const [{ kernels, compressed, core }, [length]] = [factors, x.shape];
  const rows = Math.ceil(length / BANDS);
  const spans = Array.from({ length: Math.ceil(length / rows) }, (_, i) => [
    i * rows,
    Math.min(length, (i + 1) * rows),
  ]);
  const [whole, part] = [kernels.workspace(), kernels.workspace()];
  whole(Math.max(...compressed.map((mode) => product(core.shape.with(mode, x.shape[mode])))));

  function project(mode: number): Projection {
    const shape = core.shape.with(mode, x.shape[mode]);
    const y = { shape, values: whole(product(shape)).fill(0) };
    for (const [from, to] of spans) {
      const others = bandModel(factors, from, to)[1].with(mode, undefined);
      const out = others[0] ? part(y.values.size) : bandOf(y, from, to).values;
      multiplyModes(kernels, bandOf(x, from, to), others, 'project', out);
      if (others[0]) kernels.combine(y.values, 1, y.values, 1, out);
    }
    return denseProjection(kernels, y, mode);
  }

  const measure = (): number =>
    spans.reduce(
      (all, [from, to]) => all + squaredResidual(factors, bandOf(given, from, to), bandModel(factors, from, to), part),
      0,
    );
  return { project, measure };
}
