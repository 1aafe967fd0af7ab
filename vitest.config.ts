import { defineConfig } from 'vitest/config';

/** These layers only compute. Their test files share a worker's loaded modules, so each need not load them again. */
const PURE = 'lib/{api,inputs,monitoring,report,scaling,validate}/**/*.test.ts';
const ALL = '{lib,operator,cli,charts,tools,bench,examples,docs}/**/*.test.ts';

/** Generous, because tests wait for conditions and a busy machine must not fail them. */
const TIME_LIMITS = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 60_000, interval: 50 } },
};

export default defineConfig({
  test: {
    globalSetup: ['tools/build-before-tests.ts'],
    // Many tests wait for processes, so one more worker than a small machine's two cores keeps both busy.
    maxWorkers: 3,
    projects: [
      { test: { ...TIME_LIMITS, name: 'pure', include: [PURE], isolate: false } },
      { test: { ...TIME_LIMITS, name: 'isolated', include: [ALL], exclude: [PURE] } },
    ],
  },
});
