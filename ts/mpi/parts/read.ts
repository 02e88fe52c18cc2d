import { statSync } from 'node:fs';
import { checkPath, openSource, type Source } from '../../io/bytes/source.js';
import { broken, inFile } from '../../io/errors.js';
import { formatOfName } from '../../io/formats.js';
import { NPY_MAGIC } from '../../io/numpy/npy.js';
import { checkReadOptions, type ReadOptions, refuseOptions } from '../../io/options.js';
import { Reading } from '../../io/reading.js';
import { splitLines } from '../../io/text/decode.js';
import { TOOLBOX_KEYWORD } from '../../io/text/toolbox.js';
import { unsupported } from '../../platform/index.js';
import { joinWorld, type World } from '../world.js';
import { readFrosttPart } from './frostt.js';
import { readNpyPart } from './npy.js';
import { type CheckedPart, checkSame } from './part.js';

const TEXT_OPTIONS = ['shape', 'indexBase', 'unlisted', 'decimal'] as const;
const OPTIONS = ['format', 'maxMemory', ...TEXT_OPTIONS] as const;
const HEAD_BYTES = 512;
const UTF8_MARK = '\xef\xbb\xbf';

export type ReadPartOptions = Pick<ReadOptions, (typeof OPTIONS)[number]>;

async function readSource(world: World, source: Source, path: string, options: ReadOptions): Promise<CheckedPart> {
  const stated = JSON.stringify({ ...options, maxMemory: undefined });
  checkSame('the file', world.share(`${source.size} bytes with the options ${stated}`));
  if (!source.size) throw broken('the file is empty');
  const reading = new Reading(options, source.size, 'worker');
  const head = (await source.read(0, Math.min(source.size, HEAD_BYTES))).toString('latin1');
  const isNpy = head.startsWith(NPY_MAGIC);
  const format = options.format ?? (isNpy ? 'npy' : formatOfName(path));
  if (format === 'npy') {
    refuseOptions(options, TEXT_OPTIONS, 'a .npy file');
    return readNpyPart(world, source, reading);
  }
  const isPlain = !head.includes('\0') && !head.startsWith('\x1f\x8b');
  const isToolbox = splitLines(head.replace(UTF8_MARK, '')).some((line) => TOOLBOX_KEYWORD.test(line.trim()));
  if (format === 'tns' && isPlain && !isToolbox)
    return readFrosttPart(world, source, head.startsWith(UTF8_MARK) ? UTF8_MARK.length : 0, reading);
  const formats = 'a .npy file, or FROSTT text (.tns) that is neither compressed nor UTF-16';
  throw unsupported(`over MPI, the data must be ${formats}`);
}

/**
 * Reads this rank's part of a .npy or FROSTT (.tns) file, which every rank must see. The longest mode is cut, balanced
 * by entries. No rank reads more than its share of the file, and one chunk at its start.
 *
 * @example
 * const part = await readPart('ratings.tns', { unlisted: 'missing' });
 */
export async function readPart(file: string | URL, options: ReadPartOptions = {}): Promise<CheckedPart> {
  const world = joinWorld();
  const [path, checked] = world.together(
    () => [checkPath(file), checkReadOptions('readPart options', options, OPTIONS)] as const,
  );
  const read = async (): Promise<CheckedPart> => {
    if (statSync(path).isFIFO()) throw unsupported('over MPI, the data must be a file, not a pipe');
    const source = await openSource(path);
    try {
      return await readSource(world, source, path, checked);
    } finally {
      await source.close();
    }
  };
  return world.togetherAsync(read, (error) => inFile(path, error));
}
