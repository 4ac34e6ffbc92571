import { expect } from 'vitest';
import type { Settings } from '../../support/configuration.js';
import { hire, type Scenario } from '../../support/index.js';

/** Sends a hire, and waits for a worker to add it. */
export async function hireArrives(s: Scenario, id: string) {
  await s.produce([hire(id)]);
  await s.until(() => s.entry(id), { timeout: 60_000 });
}

/** What `check` says of a configuration with which a service cannot be used. */
export async function refusal(s: Scenario, config: Settings) {
  await s.configure(config);
  const check = await s.cli(['check']);
  expect(check.status, check.describe()).toBe(3);
  return check.stderr;
}
