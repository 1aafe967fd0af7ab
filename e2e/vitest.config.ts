import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: `${import.meta.dirname}/..`,
    include: ['e2e/**/*.test.ts'],
    testTimeout: 600_000,
    // A hook may have to install what its tests need.
    hookTimeout: 1_800_000,
    expect: { poll: { timeout: 120_000, interval: 250 } },
    maxConcurrency: 8,
  },
});
