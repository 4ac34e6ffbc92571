import { describe, expect, test } from 'vitest';
import { AWKWARD, awkwardRoundTrip } from '../support/awkward.js';
import { hire, own, patch, scenario, start389ds, startApacheDs, startOpenDj } from '../support/index.js';
import { tellStaffStory, useExample } from '../support/staff-story.js';

describe.each([
  { name: '389 DS', start: start389ds, example: '389ds', values: AWKWARD },
  // It refuses characters beyond U+FFFF.
  {
    name: 'ApacheDS',
    start: startApacheDs,
    example: 'openldap',
    values: AWKWARD.filter((value) => !value.includes('👍')),
  },
  { name: 'OpenDJ', start: startOpenDj, example: '389ds', values: AWKWARD },
])('on $name', ({ start, example, values }) => {
  test('awkward values, changes of case and the staff story all come to rest', async () => {
    const directory = await own(start());
    await awkwardRoundTrip(await scenario({ directory }), values);

    const cased = await scenario({ directory });
    const feed = [hire('E1', { uid: 'mcdonald' }, 1), hire('E2', { uid: 'taken' }, 1)];
    await cased.produce(feed);
    await cased.runUntilIdle();
    const changes = [patch('E1', { uid: 'McDonald' }, 2), patch('E1', { uid: 'taken' }, 3)];
    await cased.produce(changes);
    expect(await cased.runUntilIdle()).toMatchObject({ renamed: 1, rejected: 1 });
    expect((await cased.entries()).flatMap(({ attributes }) => attributes.uid).sort()).toEqual(['McDonald', 'taken']);
    await cased.produce([changes[0]]);
    expect(await cased.runUntilIdle()).toMatchObject({ unchanged: 1 });

    const s = await scenario({ directory });
    await tellStaffStory(s, await useExample(s, example));
  });
});
