// npm run test:sanitize [-- filter ...]: the thread pool under ThreadSanitizer, then the kernel tests (or those that
// match the filters) under AddressSanitizer and UBSan. It needs Linux and GCC.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ask, fail, root, run, stage } from './shell.js';
import { compileAddon } from './targets.js';

function stressThreadPool() {
  const program = join(root, 'build/thread_pool_stress');
  const sources = ['test/native/thread_pool_stress.cpp', 'native/core/thread_pool.cpp'];
  run([
    'g++',
    '-std=c++20',
    '-O1',
    '-g',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-fsanitize=thread',
    ...sources,
    '-o',
    program,
  ]);
  // GCC's ThreadSanitizer cannot start under the wide address randomisation of some kernels.
  const fixedAddresses = ask(['setarch', '-R', 'true']) === undefined ? [] : ['setarch', '-R'];
  run([...fixedAddresses, program], { env: { TSAN_OPTIONS: 'halt_on_error=1' } });
}

/** @param {string[]} filters */
function testKernels(filters) {
  if (!compileAddon('build/sanitize', ['MULTIWAY_SANITIZE=ON'])) fail('the sanitized addon did not compile.');
  // In a copy of the package, the sanitized addon is the only one that the loader can find.
  const folder = join(root, '.cache/sanitize');
  stage(folder, ['package.json', 'vitest.config.ts', 'ts', 'dist', 'wasm', 'test']);
  mkdirSync(join(folder, 'build/Release'), { recursive: true });
  copyFileSync(join(root, 'build/sanitize/Release/multiway.node'), join(folder, 'build/Release/multiway.node'));
  // The sanitizer must be loaded first, and must find libstdc++ at that moment to follow exceptions.
  const runtimes = ['libasan.so', 'libstdc++.so'].map((name) => ask(['g++', `-print-file-name=${name}`]));
  const env = {
    LD_PRELOAD: runtimes.join(':'),
    // Node frees little at exit, and the tests ask for impossible amounts of memory on purpose.
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
    UBSAN_OPTIONS: 'print_stacktrace=1',
    MULTIWAY_REQUIRE_NATIVE: '1',
  };
  // The sanitizers slow the kernels several times over.
  run(['vitest', 'run', '--testTimeout=600000', ...filters], { cwd: folder, env });
}

stressThreadPool();
testKernels(process.argv.length > 2 ? process.argv.slice(2) : ['test/kernels']);
