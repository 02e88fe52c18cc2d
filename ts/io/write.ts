import { extname } from 'node:path';
import { checkModel, type Model } from '../model/any-model.js';
import { checkChoice, checkKeys, invalid, optional, runPolitely } from '../platform/index.js';
import { type Tensor, type TensorInput, toTensorSteps } from '../tensor/input.js';
import { type Pieces, probeTarget, writeAtomically, writeAtomicallySync, writeFolder } from './atomic.js';
import { checkPath } from './bytes/source.js';
import { inFile } from './errors.js';
import { formatOfName } from './formats.js';
import { matBytes, matTensor, matText } from './matlab/write.js';
import { addTags, toAsciiJson } from './models/tags.js';
import { FOLDER_FILES, folderFiles, MODEL_WRITERS } from './models/write.js';
import { npyBytes } from './numpy/write.js';
import { checkSignal, refuseOptions } from './options.js';
import { tableLines } from './table/write.js';
import { frosttLines, joinLines } from './text/write.js';
import { LABELS_SUFFIX } from './values.js';

const FORMATS = { tensor: ['npy', 'mat', 'tns', 'csv', 'tsv'], model: ['json', 'npz', 'mat', 'csv'] } as const;

export interface WriteTensorOptions {
  /** By default the extension decides. */
  readonly format?: (typeof FORMATS.tensor)[number];
  /** The name in a .mat file; `X` by default. */
  readonly variable?: string;
  readonly signal?: AbortSignal;
}

export interface WriteModelOptions {
  /** By default the extension decides. `'csv'`, or a path without an extension, makes a folder of tables. */
  readonly format?: (typeof FORMATS.model)[number];
  readonly signal?: AbortSignal;
}

const isGzip = (path: string): boolean => /\.gz$/i.test(path);

function chooseFormat<T extends string>(path: string, stated: unknown, formats: readonly T[], implied: unknown): T {
  const format =
    stated === undefined ? formats.find((name) => name === implied) : checkChoice('format', stated, formats);
  if (!format) throw invalid('path', `an extension out of .${formats.join(', .')}, or the option format`, path);
  const isText =
    ['tns', 'tsv', 'json'].includes(format) || (format === 'csv' && !formats.some((name) => name === 'json'));
  if (isGzip(path) && !isText) throw invalid('path', 'no .gz, which goes only around a text file', path);
  return format;
}

const tensorFormat = (path: string, stated: unknown) => chooseFormat(path, stated, FORMATS.tensor, formatOfName(path));

const modelFormat = (path: string, stated: unknown) =>
  chooseFormat(path, stated, FORMATS.model, !extname(path) || /[/\\]$/.test(path) ? 'csv' : formatOfName(path));

function checkVariableName(name: unknown): string {
  if (typeof name === 'string' && /^[a-z]\w{0,55}$/i.test(name)) return name;
  throw invalid('variable', 'a letter and then at most 55 letters, digits or underscores', name);
}

function tensorPieces(x: Tensor, format: (typeof FORMATS.tensor)[number], variable = 'X'): Pieces {
  if (format === 'npy') return npyBytes(x);
  if (format === 'tns') return joinLines(frosttLines(x));
  if (format !== 'mat') return joinLines(tableLines(x, format === 'tsv' ? '\t' : ','));
  // The labels come first, so that no part of the file reads as the whole.
  const labels = x.labels && matText(toAsciiJson(addTags({ labels: x.labels }, 'x')));
  return matBytes(new Map(labels && [[variable + LABELS_SUFFIX, labels]]).set(variable, matTensor(x)));
}

function naming<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw inFile(path, error);
  }
}

/**
 * Writes a tensor as .npy, .mat, FROSTT .tns, CSV or TSV; `.gz` after a text extension compresses it. The file is
 * replaced only once the new one is complete.
 *
 * @example
 * await writeTensor('counts.tns.gz', x);
 */
export async function writeTensor(file: string | URL, x: TensorInput, options: WriteTensorOptions = {}): Promise<void> {
  const path = checkPath(file);
  const given = checkKeys('writeTensor options', options, ['format', 'variable', 'signal']);
  const format = tensorFormat(path, given.format);
  const variable = optional(given.variable, checkVariableName);
  if (format !== 'mat') refuseOptions({ variable }, ['variable'], `a .${format} file`);
  const signal = optional(given.signal, (value) => checkSignal('signal', value));
  const pieces = tensorPieces(await runPolitely(toTensorSteps(x)), format, variable);
  await writeAtomically(path, pieces, { gzip: isGzip(path), signal }).catch((error) => {
    throw inFile(path, error);
  });
}

/**
 * Saves a model with its labels, loss, constraints and report as JSON, .npz or .mat, which `readModel` reads back bit
 * for bit; or exports its factors as a folder of CSV. The file is replaced only once the new one is complete.
 *
 * @example
 * await writeModel('model.npz', model);
 * await writeModel('factors/', model);
 */
export async function writeModel(file: string | URL, model: Model, options: WriteModelOptions = {}): Promise<void> {
  const path = checkPath(file);
  const given = checkKeys('writeModel options', options, ['format', 'signal']);
  const format = modelFormat(path, given.format);
  const settings = { gzip: isGzip(path), signal: optional(given.signal, (value) => checkSignal('signal', value)) };
  checkModel(model);
  try {
    if (format === 'csv') await writeFolder(path, folderFiles(model), FOLDER_FILES, settings);
    else await writeAtomically(path, MODEL_WRITERS[format](model), settings);
  } catch (error) {
    throw inFile(path, error);
  }
}

/** The format of a checkpoint, which must read back whole. */
function checkpointFormat(path: string): keyof typeof MODEL_WRITERS {
  const format = formatOfName(path);
  if (!isGzip(path) && (format === 'json' || format === 'npz' || format === 'mat')) return format;
  throw invalid('path', 'the extension .json, .npz or .mat', path);
}

/** `writeModel` for checkpoints, from code that cannot wait. */
export function writeModelSync(file: string | URL, model: Model): void {
  const path = checkPath(file);
  const format = checkpointFormat(path);
  checkModel(model);
  naming(path, () => writeAtomicallySync(path, MODEL_WRITERS[format](model)));
}

/**
 * Throws now what a later write of this content to the path would throw. `file` stands for any other plain file,
 * such as a report.
 */
export function checkWritable(
  file: string | URL,
  content: 'tensor' | 'model' | 'checkpoint' | 'file',
  format?: string,
) {
  const path = checkPath(file);
  if (content === 'tensor') tensorFormat(path, format);
  if (content === 'checkpoint') checkpointFormat(path);
  const isFolder = content === 'model' && modelFormat(path, format) === 'csv';
  naming(path, () => probeTarget(path, isFolder ? FOLDER_FILES : undefined));
}
