import { expect, test } from 'vitest';
import { own, scenario, startOpenLdap } from '../support/index.js';
import { tellStaffStory, useExample } from '../support/staff-story.js';

test.each([
  { passwordPolicy: true, way: 'pwdAccountLockedTime' },
  { passwordPolicy: false, way: 'removing userPassword' },
])('the staff story runs on OpenLDAP, which disables by $way', async ({ passwordPolicy, way }) => {
  const s = await scenario({ directory: await own(startOpenLdap({ passwordPolicy })) });
  const env = await useExample(s, 'openldap');
  expect((await s.cli(['check'], { env })).stdout).toContain(way);
  await tellStaffStory(s, env);
});
