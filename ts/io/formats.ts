import { extname } from 'node:path';
import { MultiwayError } from '../tensor/errors.js';
import { ByteReader } from './bytes/reader.js';
import { headOf, type Source } from './bytes/source.js';
import { broken, truncated, unsupported } from './errors.js';
import { HEADER_BYTES } from './matlab/codes.js';
import { parseMat4Header, readMat4 } from './matlab/mat4.js';
import { readMat5 } from './matlab/mat5.js';
import { NPY_MAGIC, npyValue } from './numpy/npy.js';
import { type FileFormat, type OptionName, READ_FORMATS, refuseOptions, TENSOR_OPTIONS } from './options.js';
import type { Reading } from './reading.js';
import { openCharacters, splitLines, wholeLines } from './text/decode.js';
import { readFrostt } from './text/frostt.js';
import { isComment } from './text/lines.js';
import { readMatrixMarket } from './text/matrix-market.js';
import { readToolboxText, TOOLBOX_KEYWORD } from './text/toolbox.js';
import type { Value } from './values.js';

/** How to read one file. */
export interface Format {
  readonly title: string;
  /** The options that it takes beside those of every format. */
  readonly options: readonly OptionName[];
  /** Whether it would hold up the event loop, and so is read on a worker. */
  readonly blocks?: boolean;
  open(): Promise<Value>;
}

const COMMON_OPTIONS: readonly OptionName[] = ['format', 'maxMemory', 'signal', 'unlisted'];
const TEXT_OPTIONS: readonly OptionName[] = ['encoding', 'decimal'];
const HEAD_BYTES = 1 << 14;

const FOREIGN: readonly [RegExp, string][] = [
  [/^\x80[^ -~]/, 'a Python pickle, which could run code; save the array with numpy.save'],
  [/^\x89HDF/, 'an HDF5 file that MATLAB did not write; save the array as .npy or .mat'],
  [/^\xd0\xcf/, 'an Excel workbook; save the sheet as CSV'],
  [/^# Created by Octave/, "in Octave's text format; write it with save -v7"],
  [/^Octave-1-/, "in Octave's binary format; write it with save -v7"],
  [/^(?:BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd)/, 'compressed, but not with gzip; unpack it first'],
];

/** The format that a name's extension stands for, with or without `.gz`. */
export function formatOfName(name: string): FileFormat | undefined {
  const extension = extname(name.toLowerCase().replace(/\.gz$/, '')).slice(1);
  return extension === 'ktns' ? 'tns' : READ_FORMATS.find((format) => format === extension);
}

function signedFormat(head: Buffer): FileFormat | undefined {
  const start = head.toString('latin1', 0, HEADER_BYTES);
  if (start.startsWith(NPY_MAGIC)) return 'npy';
  if (['PK\x03\x04', 'PK\x05\x06'].includes(start.slice(0, 4))) return 'npz';
  if (start.startsWith('PAR1') && head[4] < 32) return 'parquet';
  const isMat5 = ['\0\x01IM', '\x01\0MI', '\0\x02IM', '\x02\0MI'].includes(start.slice(124));
  return isMat5 || /^MATLAB \d\.\d MAT-file/.test(start) || parseMat4Header(head) ? 'mat' : undefined;
}

function matFormat(source: Source, head: Buffer, reading: Reading): Format {
  const common = { title: 'a MAT-file', options: ['variable'] } as const;
  if (parseMat4Header(head)) return { ...common, open: () => readMat4(source, reading) };
  if (head.length < HEADER_BYTES) throw truncated('it ends inside the header');
  const littleEndian = head.toString('latin1', 126, 128) === 'IM';
  return { ...common, open: () => readMat5(source, littleEndian, reading) };
}

function binaryFormat(format: FileFormat, source: Source, head: Buffer, reading: Reading): Format {
  if (format === 'mat') return matFormat(source, head, reading);
  return { title: 'a .npy file', options: [], open: () => npyValue(ByteReader.stored(source, reading), reading) };
}

/** Lines of whole numbers and one last number could be a matrix as well as a list of entries. */
function couldBeEntries(lines: readonly string[]): boolean {
  const rows = lines.filter((line) => !isComment(line)).slice(0, 50);
  return rows.length > 0 && rows.every((row) => /^(?:\d+ +){2,32}[^\s,;]+$/.test(row));
}

async function textFormat(named: FileFormat | undefined, source: Source, isGzip: boolean, reading: Reading) {
  const characters = await openCharacters(source, isGzip, reading);
  const head = await headOf(characters(), HEAD_BYTES);
  if (isGzip && signedFormat(head)) throw unsupported('gzip is read only around text; unpack the file first');
  if (head.includes(0)) throw broken(`expected one of the formats ${READ_FORMATS.join(', ')}, found other binary data`);
  const text = () => wholeLines(characters());
  const lines = splitLines(head.toString()).flatMap((line) => line.trim() || []);
  const format = (title: string, options: OptionName[], read: typeof readFrostt): Format => ({
    title,
    options: [...TEXT_OPTIONS, ...options],
    open: () => read(text, reading),
  });
  if (named === 'mtx' || /^%%?matrixmarket/i.test(lines[0] ?? '')) {
    return format('a Matrix Market file', [], readMatrixMarket);
  }
  const opening = lines.slice(
    0,
    Math.max(
      1,
      lines.findIndex((line) => /^\d/.test(line)),
    ),
  );
  if ((named ?? 'tns') === 'tns' && opening.some((line) => TOOLBOX_KEYWORD.test(line))) {
    return format('Tensor Toolbox text', ['indexBase'], readToolboxText);
  }
  const { indexBase, shape, delimiter, modes } = reading.options;
  const isEntries = indexBase !== undefined || shape !== undefined || lines[0]?.startsWith('# multiway shape=');
  if (named === 'tns' || (!named && isEntries)) return format('a FROSTT file', ['indexBase', 'shape'], readFrostt);
  if (!named && !delimiter && !modes && couldBeEntries(lines)) {
    const message = "the lines may be a sparse tensor's entries or a matrix's rows; set format to 'tns' or 'csv'";
    throw new MultiwayError('INVALID_OPTION', message);
  }
  throw unsupported('expected a .npy, .mat, .tns or .mtx file');
}

async function chooseFormat(source: Source, name: string, reading: Reading): Promise<Format> {
  if (!source.size) throw broken('the file is empty');
  const head = await source.read(0, Math.min(source.size, HEADER_BYTES));
  const stated = reading.options.format;
  const signed = signedFormat(head);
  if (signed && stated && signed !== stated) throw broken(`expected the format ${stated}, found ${signed}`);
  if (signed) return binaryFormat(signed, source, head, reading);
  const foreign = FOREIGN.find(([signature]) => signature.test(head.toString('latin1')));
  if (foreign) throw unsupported(`it is ${foreign[1]}`);
  const named = stated ?? formatOfName(name);
  const isGzip = head[0] === 0x1f && head[1] === 0x8b;
  if (named && ['npy', 'npz', 'mat', 'parquet'].includes(named)) {
    if (isGzip) throw unsupported('gzip is read only around text; unpack the file first');
    throw broken(`it does not start as a .${named} file does; it is truncated, damaged or in another format`);
  }
  return textFormat(named, source, isGzip, reading);
}

/** Finds a file's format from its content, the option `format` and its name, and checks the options against it. */
export async function detectFormat(source: Source, name: string, reading: Reading): Promise<Format> {
  const format = await chooseFormat(source, name, reading);
  const idle = TENSOR_OPTIONS.filter((key) => !COMMON_OPTIONS.includes(key) && !format.options.includes(key));
  refuseOptions(reading.options, idle, format.title);
  return format;
}
