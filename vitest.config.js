import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: ['test/support/announce-tools.js'],
    // The built package runs as it is: vitest's module loader would slow the simulator severalfold.
    server: { deps: { external: [/\/dist\//] } },
    // By default one core is left idle, which on two is half of them.
    maxWorkers: '100%',
    // No test asserts a time. This only stops one that hangs.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
