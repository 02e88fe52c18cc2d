// The package's install script. It builds the addon where no prebuild loads. It touches nothing outside the package,
// and never fails: the WASM module is always there.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, root, say } from './shell.js';
import { missingTool, nodeHeaders, unsupportedPlatform } from './toolchain.js';

async function install() {
  // A git install comes here twice: in its temporary clone, and then in the package made from that.
  if (existsSync(join(root, 'ts'))) return say('in a clone, "npm run build" builds the native addon.');
  const { findAddon } = await import(new URL('../dist/kernels/addon.js', import.meta.url).href);
  if (findAddon().found) return;
  const obstacle = unsupportedPlatform() ?? missingTool();
  if (obstacle) throw new Error(obstacle);
  if (!attempt(['node-gyp', 'rebuild', '--jobs=max'], { env: nodeHeaders() })) throw new Error('the build failed');
  rmSync(join(root, 'build/Release/obj.target'), { recursive: true, force: true });
}

await install().catch((error) => say(`${error.message}, so the WASM backend will be used.`));
