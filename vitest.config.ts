import { defineConfig } from 'vitest/config';
import { define } from './tsup.config.ts';

export default defineConfig({
  define,
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/translate-early.ts'],
    // The default leaves a core to the reporter, which halves the speed of a two-core machine.
    maxWorkers: '100%',
    // No test mocks a module, and loading them again for each file takes a fifth of the time.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
