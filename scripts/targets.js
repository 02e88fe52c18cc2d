// The steps that build a clone.
import { chmodSync, copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { ask, attempt, fail, has, root, run, say } from './shell.js';
import { installPackages } from './system.js';
import { missingTool, unsupportedPlatform } from './toolchain.js';

const WASM_MODULE = join(root, 'wasm/multiway.wasm');
const WERROR = `MULTIWAY_WERROR=${process.env.MULTIWAY_WERROR ? 'ON' : 'OFF'}`;

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

/** Runs `npm ci` unless every package of the lock file is there in its version. */
export function installDependencies() {
  const isCurrent = Object.entries(readJson('package-lock.json').packages).every(([path, { version, optional }]) => {
    const manifest = join(path, 'package.json');
    return !path || optional || (existsSync(join(root, manifest)) && readJson(manifest).version === version);
  });
  if (!isCurrent) run(['npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}

export const generate = () => run(['node', 'scripts/generate.js']);

export function buildTypeScript() {
  run(['tsc']);
  for (const command of Object.values(readJson('package.json').bin ?? {})) chmodSync(join(root, command), 0o755);
}

/** @param {string} folder */
const compile = (folder) => attempt(['cmake', '--build', folder, '--parallel', String(availableParallelism())]);

/** Builds `folder`/Release/multiway.node, and says whether it could. @param {string} folder @param {string[]} settings */
export function compileAddon(folder, settings = []) {
  const definitions = [WERROR, ...settings];
  const stamp = join(root, folder, 'settings.txt');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== definitions.join()) {
    const flags = definitions.map((definition) => `--CD${definition}`);
    if (!attempt(['cmake-js', 'configure', '--log-level=error', '--out', folder, ...flags])) return false;
    writeFileSync(stamp, definitions.join());
  }
  return compile(folder);
}

function missingBuildTool() {
  return missingTool() ?? (has('cmake') ? undefined : 'CMake is missing');
}

/** Builds the addon if this machine can, after installing its tools if that is allowed. */
export function buildAddon() {
  let obstacle = unsupportedPlatform();
  if (!obstacle && (missingBuildTool() || !(has('make') || has('ninja')))) {
    installPackages(['g++', 'make', 'cmake', 'libopenblas-pthread-dev'], 'the native backend');
    obstacle = missingBuildTool();
  }
  if (!obstacle && !compileAddon('build/cmake')) obstacle = 'the addon did not compile';
  if (!obstacle) return;
  if (process.env.MULTIWAY_REQUIRE_NATIVE) fail(`${obstacle}, and MULTIWAY_REQUIRE_NATIVE is set.`);
  say(`${obstacle}; carrying on with the WASM backend.`);
}

/** Whether the committed module embeds the digest of the present sources. Needs `generate` first. */
export function isWasmCurrent() {
  const digest = readFileSync(join(root, 'ts/kernels/generated.ts'), 'utf8').match(/"wasm":"(\w+)"/)?.[1];
  return digest !== undefined && existsSync(WASM_MODULE) && readFileSync(WASM_MODULE).includes(digest);
}

export const hasEmscripten = () => has('cmake') && ask(['emcc', '-dumpversion']) !== undefined;

/** Builds build/wasm/multiway.wasm. */
export function compileWasm() {
  installPackages(['emscripten', 'libeigen3-dev', 'cmake', 'make'], 'the WASM module');
  if (!hasEmscripten()) fail('the WASM module is older than its sources, and Emscripten is needed to build it.');
  run(['emcmake', 'cmake', '-S', '.', '-B', 'build/wasm', '-DCMAKE_BUILD_TYPE=Release', `-D${WERROR}`]);
  if (!compile('build/wasm')) fail('the WASM module did not compile.');
}

export function buildWasm() {
  compileWasm();
  copyFileSync(join(root, 'build/wasm/multiway.wasm'), WASM_MODULE);
  chmodSync(WASM_MODULE, 0o644);
}
