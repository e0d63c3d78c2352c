import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const globalSetup = ['test/support/build.ts'];
// These tests wait a good deal, so a few more run than there are cores. Many more would starve the labs' nodes.
const cores = availableParallelism();

const onLabs = {
  isolate: false,
  globalSetup,
  testTimeout: 120_000,
  hookTimeout: 60_000,
  // Node reads these certificates at every start, and these tests reach nothing that needs them.
  env: { NODE_EXTRA_CA_CERTS: '' },
  maxWorkers: cores + 1,
  maxConcurrency: cores + 3,
  sequence: { groupOrder: 1 },
};

// Loading the workspace anew for each file would cost more than most of them do, so workers keep their modules.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          isolate: false,
          include: ['packages/*/test/**/*.test.ts'],
          testTimeout: 20_000,
          hookTimeout: 20_000,
        },
      },
      { test: { ...onLabs, name: 'system', include: ['test/system/**/*.test.ts'] } },
      { test: { ...onLabs, name: 'outages', include: ['test/outages/**/*.test.ts'] } },
      {
        test: {
          name: 'interop',
          include: ['test/interop/**/*.test.ts'],
          globalSetup,
          testTimeout: 300_000,
          hookTimeout: 600_000,
          maxWorkers: 1,
          maxConcurrency: cores + 1,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
