import { backendInfo } from '../../dist/index.js';

// CI sets MULTIWAY_REQUIRE_NATIVE, so that a broken addon cannot pass as a machine without a compiler.
const hasNative = backendInfo().backend === 'native' || Boolean(process.env.MULTIWAY_REQUIRE_NATIVE);

export const BACKENDS = hasNative ? ['native', 'wasm'] : ['wasm'];
