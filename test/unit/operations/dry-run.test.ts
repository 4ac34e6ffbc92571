import { expect, test } from 'vitest';
import { FileRun } from '../../../src/app/file-run.js';
import { dryRunDirectory } from '../../../src/operations/dry-run/ldif.js';
import { hire, person } from '../../support/events.js';
import { feedbackTo, fileOf } from '../../support/memory/files.js';
import { World } from '../../support/memory/world.js';

test('a plan does not show the password that a disabled account is given', async () => {
  const disabled = { when: "status == 'left'", attributes: { userPassword: '{{ scrambled }}' } };
  const world = new World({ config: person({ disabled }) });
  const leaver = JSON.stringify(hire('E1', { status: 'left', scrambled: 'hunter-1' }));
  const run = await FileRun.prepare(fileOf(leaver), {}, world.setup, feedbackTo([]), world.directory);

  const records: string[] = [];
  const standIn = dryRunDirectory(run.directory, run.mappings, (ldif) => records.push(ldif));
  await run.rehearse(undefined, standIn, () => {});
  expect(records.join('')).not.toMatch(/hunter|^userPassword:/m);
  expect(records.join('')).toContain('# Not shown: userPassword');
});
