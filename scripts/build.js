// Sets up and builds a clone. The WASM module is rebuilt when its sources have changed and, with --all, wherever
// Emscripten is installed.
import * as targets from './targets.js';

targets.installDependencies();
targets.generate();
targets.buildAddon();
if (!targets.isWasmCurrent() || (process.argv.includes('--all') && targets.hasEmscripten())) targets.buildWasm();
targets.buildTypeScript();
