import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { defaultExclude, defineConfig } from 'vitest/config';

const project = (name: string, options = {}) => ({
  test: { name, include: [`test/${name}/**/*.test.ts`], ...options },
});

// A project's global set-up runs only when one of its files does.
const withServers = {
  globalSetup: 'test/support/global-setup.ts',
  setupFiles: 'test/support/end-with-vitest.ts',
  testTimeout: 90_000,
  hookTimeout: 90_000,
};

// The first run of each also installs its servers and tools.
const slow = { ...withServers, testTimeout: 600_000, hookTimeout: 600_000 };

// The upgrade test builds that release from git, and a shallow or exported checkout does not have it.
const hasRelease = spawnSync('git', ['cat-file', '-e', 'b2bffed^{tree}'], { cwd: import.meta.dirname }).status === 0;
const exclude = [...defaultExclude, ...(hasRelease ? [] : ['test/deploy/upgrade.test.ts'])];
const heavyProjects = ['servers', 'deploy', 'chaos', 'console'].map((name) => project(name, { ...slow, exclude }));

const hasSharedInputs = existsSync(new URL('../shared', import.meta.url));
const isNpmTest = process.env.npm_lifecycle_event === 'test';

export default defineConfig({
  test: {
    // Many integration tests wait out a time-out, so even a small machine runs several files at once.
    maxWorkers: isNpmTest ? 4 : 3,
    projects: [
      // Loading the source anew for each file would take as long as the tests do.
      project('unit', { testTimeout: 30_000, isolate: false }),
      ...(hasSharedInputs ? [project('extra', { testTimeout: 30_000 })] : []),
      project('integration', withServers),
      ...(isNpmTest
        ? []
        : [project('operations', withServers), ...heavyProjects, project('simulation', { testTimeout: 600_000 })]),
    ],
  },
});
