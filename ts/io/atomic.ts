import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import { MultiwayError } from '../platform/index.js';
import { aborted } from './errors.js';

/** A file's content, made piece by piece while it is written. */
export type Pieces = Iterable<Uint8Array | string>;

/** Where a write ends up, and the name beside it that it has until it is complete. */
interface Target {
  readonly path: string;
  readonly draft: string;
  /** The permissions of what it replaces. */
  readonly mode?: number;
}

const refuse = (message: string) => new MultiwayError('FILE_ACCESS', message);

function findTarget(given: string, kind: 'file' | 'folder'): Target {
  const stats = fs.statSync(given, { throwIfNoEntry: false });
  if (stats && !(kind === 'file' ? stats.isFile() : stats.isDirectory())) {
    throw refuse(`it exists, and is not a ${kind === 'file' ? 'plain file' : 'folder'}`);
  }
  if (stats) fs.accessSync(given, fs.constants.W_OK);
  // A link stays a link: what it points to is replaced.
  const path = stats ? fs.realpathSync(given) : resolve(given);
  if (!fs.existsSync(dirname(path))) throw refuse(`the folder ${dirname(given)} does not exist`);
  return { path, draft: join(dirname(path), `.multiway-${randomUUID()}.tmp`), mode: stats && stats.mode & 0o777 };
}

async function* politely(pieces: Pieces, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array | string> {
  for (const piece of pieces) {
    if (signal?.aborted) throw aborted(signal);
    yield piece;
    await setImmediate();
  }
}

export interface WriteSettings {
  readonly gzip?: boolean;
  readonly signal?: AbortSignal;
}

async function writeNew(path: string, pieces: Pieces, { gzip, signal }: WriteSettings, mode?: number): Promise<void> {
  const file = await fs.promises.open(path, 'wx', mode);
  try {
    const save = async (content: AsyncIterable<Uint8Array | string>) => fs.promises.writeFile(file, content);
    await (gzip ? pipeline(politely(pieces, signal), createGzip(), save) : save(politely(pieces, signal)));
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Readers see the old file or the whole new one, even if the process dies on the way. */
export async function writeAtomically(given: string, pieces: Pieces, settings: WriteSettings): Promise<void> {
  const { path, draft, mode } = findTarget(given, 'file');
  try {
    await writeNew(draft, pieces, settings, mode);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

export function writeAtomicallySync(given: string, pieces: Pieces): void {
  const { path, draft, mode } = findTarget(given, 'file');
  const fd = fs.openSync(draft, 'wx', mode);
  try {
    try {
      for (const piece of pieces) fs.writeFileSync(fd, piece);
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

/** A folder is replaced whole, so it may hold only files that such a write makes. */
function findFolder(given: string, ownNames: RegExp): Target {
  const target = findTarget(given, 'folder');
  if (target.path === process.cwd()) throw refuse('it is the working folder; name a new folder');
  const entries = target.mode === undefined ? [] : fs.readdirSync(target.path, { withFileTypes: true });
  const foreign = entries.find((entry) => !entry.isFile() || !ownNames.test(entry.name));
  if (foreign) throw refuse(`the folder holds "${foreign.name}", which would be lost; name a new or empty folder`);
  return target;
}

export async function writeFolder(
  given: string,
  files: Map<string, Pieces>,
  ownNames: RegExp,
  settings: WriteSettings,
) {
  const { path, draft, mode } = findFolder(given, ownNames);
  const former = `${draft}.old`;
  try {
    await fs.promises.mkdir(draft, { mode });
    for (const [name, pieces] of files) await writeNew(join(draft, name), pieces, settings);
    if (mode !== undefined) await rename(path, former);
    await rename(draft, path).catch(async (error) => {
      if (mode !== undefined) await rename(former, path);
      throw error;
    });
    await rm(former, { recursive: true, force: true });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** Throws what a write to the path would throw, and leaves nothing behind. `ownNames` marks it as a folder. */
export function probeTarget(given: string, ownNames?: RegExp): void {
  const { draft } = ownNames ? findFolder(given, ownNames) : findTarget(given, 'file');
  fs.closeSync(fs.openSync(draft, 'wx'));
  fs.rmSync(draft);
}
