import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These pack and install the package, which takes minutes: see `npm run test:package`.
    exclude: ['test/package/**'],
    // One per core: by default vitest leaves a core free, which on two cores doubles the time.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The tests run the built package as Node loads it, since the pool's workers need plain JavaScript.
    server: { deps: { external: [/\/dist\//] } },
  },
});
