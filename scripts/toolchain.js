// What building the addon needs from the machine.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { ask } from './shell.js';

const compiler = (process.env.CXX || 'c++').split(' ');

/** The linker's flags for BLAS and LAPACK. OpenBLAS must be a threaded flavour: two threads break the serial one. */
export function blasFlags() {
  if (process.platform === 'darwin') return ['-framework', 'Accelerate'];
  // Debian gives each flavour a folder, and Fedora a suffix.
  const library = ['openblas-pthread/libopenblas.so', 'libopenblasp.so']
    .map((name) => ask([...compiler, `-print-file-name=${name}`]))
    .find((path) => path && isAbsolute(path));
  return library ? [resolve(library), `-Wl,-rpath,${dirname(resolve(library))}`] : ['-lopenblas'];
}

/** @param {string} source @param {string[]} flags */
function compiles(source, flags) {
  const folder = mkdtempSync(join(tmpdir(), 'multiway-'));
  const command = [...compiler, '-std=c++20', '-x', 'c++', '-', '-x', 'none', ...flags, '-o', join(folder, 'probe')];
  const succeeded = ask(command, { input: source }) !== undefined;
  rmSync(folder, { recursive: true });
  return succeeded;
}

/** Why there is no addon for this platform, if there is none. */
export function unsupportedPlatform() {
  if (process.platform === 'darwin') return undefined;
  if (process.platform !== 'linux') return `there is no addon for ${process.platform}`;
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
  return header.glibcVersionRuntime ? undefined : 'there is no addon for musl';
}

/** What the addon cannot be built without, found in a moment rather than at the end of a build. */
export function missingTool() {
  if (!compiles('int main() {}', [])) return 'there is no working C++20 compiler';
  return compiles('extern "C" void dgeev_(); int main() { dgeev_(); }', blasFlags())
    ? undefined
    : 'OpenBLAS is missing';
}

/** Points node-gyp at the headers that came with Node, which it would otherwise download. */
export function nodeHeaders() {
  const prefix = dirname(dirname(process.execPath));
  return existsSync(join(prefix, 'include/node/node_api.h')) ? { npm_config_nodedir: prefix } : {};
}
