import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MultiwayError, messageOf } from '../platform/index.js';

/** A layout is each rank's count of items, and then each rank's first item. */
type Exchange<T> = (sent: T, layout: Int32Array, received: T, receivedLayout: Int32Array, width: number) => void;

/** native/mpi/addon.cpp. */
export interface MpiAddon {
  start(rankAndSize: Int32Array): void;
  reduce(values: Float64Array, greatest: 0 | 1): void;
  exchangeFloats: Exchange<Float64Array>;
  exchangeInts: Exchange<Int32Array>;
  finish(): void;
}

const inPackage = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const SOURCE = inPackage('native/mpi/addon.cpp');
const REMEDY =
  'Install MPI and a C++ compiler (on Debian: apt-get install libopenmpi-dev openmpi-bin g++), or set MPICXX to your mpicxx';

const unavailable = (reason: string, remedy = REMEDY): MultiwayError =>
  new MultiwayError('BACKEND_UNAVAILABLE', `multiway/mpi: ${reason}. ${remedy}.`);

function isWritable(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function compile(compiler: string, target: string): void {
  const headers = join(process.env.npm_config_nodedir || dirname(dirname(process.execPath)), 'include/node');
  if (!existsSync(join(headers, 'node_api.h'))) {
    const remedy = 'Install them (on Debian: libnode-dev), or set npm_config_nodedir to the folder above include/node';
    throw unavailable(`Node's headers are not in ${headers}`, remedy);
  }
  // Several ranks may be building at once.
  const own = `${target}.${randomUUID()}`;
  const linking = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : [];
  const flags = ['-std=c++17', '-O1', '-shared', '-fPIC', ...linking, `-I${headers}`, SOURCE, '-o', own];
  const { status, error, stderr } = spawnSync(compiler, flags, { encoding: 'utf8' });
  try {
    if (error) throw unavailable(`the MPI compiler ${compiler} could not be run (${error.message})`);
    if (status !== 0) throw unavailable(`${compiler} could not build the addon (${stderr.trim().slice(0, 500)})`);
    renameSync(own, target);
  } finally {
    rmSync(own, { force: true });
  }
}

/** Loads the addon, after building it if need be: inside the package or, if that is read-only, in the user's cache. */
export function loadAddon(): MpiAddon {
  const compiler = process.env.MPICXX || 'mpicxx';
  const digest = createHash('sha256').update(readFileSync(SOURCE)).update(compiler).digest('hex').slice(0, 16);
  const folders = [inPackage('build/mpi'), join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'multiway')];
  const paths = folders.map((folder) => join(folder, `mpi-${process.platform}-${process.arch}-${digest}.node`));
  const path = paths.find((each) => existsSync(each)) ?? paths.find((each) => isWritable(dirname(each)));
  if (!path) throw unavailable(`cannot write to ${folders.join(' or ')}`, 'Set XDG_CACHE_HOME to a folder of yours');
  if (!existsSync(path)) compile(compiler, path);
  try {
    return createRequire(import.meta.url)(path);
  } catch (error) {
    const remedy = `${REMEDY}; after a change of MPI, delete ${path}`;
    throw unavailable(`the addon did not load (${messageOf(error)})`, remedy);
  }
}
