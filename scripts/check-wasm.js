import { fail, say } from './shell.js';
import { generate, isWasmCurrent } from './targets.js';

generate();
if (!isWasmCurrent()) fail('wasm/multiway.wasm is older than its sources; run "npm run build" and commit it.');
say('the WASM module matches its sources.');
