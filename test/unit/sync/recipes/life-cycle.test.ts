import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hire, leave, patch, person } from '../../../support/events.js';
import { guard, holds, order, reconcile, replay } from '../../../support/memory/operator.js';
import { LOSSES, refuse, sendWithoutRetries, staffed } from '../../../support/memory/staff.js';
import { World } from '../../../support/memory/world.js';

async function daysLater(world: World, days: number) {
  await world.clock.advance(days * 86_400_000);
  await world.runUntilIdle();
}

describe('deleteAfter', () => {
  const disabled = { before: '{{ start }}', after: '{{ end }}', deleteAfter: '10d' };
  const site = (more = {}) => staffed({ config: { ...person({ disabled }), ...more } });
  const ids = (world: World) =>
    world
      .entries()
      .map(({ attributes }) => attributes.employeeNumber[0])
      .sort();

  test.each(Object.entries(LOSSES))(
    'counts from the leaving date, else from the lock, after a loss of %s',
    async (_, lose) => {
      const world = await site();
      await world.send(patch('E1', { end: '2026-03-05' }), patch('E3', { status: 'left' }));
      await daysLater(world, 9);
      lose(world);
      await world.send(hire('E3', { status: 'left' }, 6));
      expect(ids(world)).toEqual(['E1', 'E2', 'E3']);
      await daysLater(world, 2);
      await world.send(hire('E3', { status: 'left' }, 7));
      expect(ids(world)).toEqual(['E1', 'E2']);
      await daysLater(world, 4);
      expect(world.entries()).toMatchObject([{ attributes: { employeeNumber: ['E2'] } }]);
      expect(world.entry('E2').attributes.manager).toBeUndefined();
    },
  );

  test('is called off by a rehire, and spares one who has yet to start or whom an operator has locked', async () => {
    const world = await site();
    await world.send(patch('E1', { status: 'left' }), patch('E3', { end: '2025-01-01', start: '2026-03-03' }));
    expect(world.processes.at(-1).logs).toContainEqual(expect.objectContaining({ code: 'leaving-before-start' }));
    await world.send(hire('E4', { start: '2026-06-01' }));
    await world.run(order('lock', 'E2'));
    await daysLater(world, 9);
    await world.send(patch('E1', { status: 'active' }));
    await daysLater(world, 30);
    expect([ids(world), world.canBind('E1', 'first')]).toEqual([['E1', 'E2', 'E3', 'E4'], true]);
  });

  test('makes no entry again that it has deleted, when all else is lost', async () => {
    const world = await site();
    await world.send(patch('E3', { status: 'left' }));
    await daysLater(world, 11);
    for (const lose of Object.values(LOSSES)) lose(world);
    const requests = world.watchRequests();
    await world.runUntilIdle();
    expect([ids(world), requests]).toEqual([['E1', 'E2'], []]);
  });

  test('takes the entry of a former id too', async () => {
    const world = await site();
    world.configure(person({ formerIds: '{{ previous }}' }));
    await world.send(hire('N3', { previous: 'E3', end: '2026-01-01' }));
    expect(ids(world)).toEqual(['E1', 'E2']);
  });

  test('waits with a rehire that the guard holds', async () => {
    const world = await site({ guard: { maxUnlocks: 0 } });
    await world.send(patch('E3', { status: 'left' }));
    await world.send(patch('E3', { status: 'active' }));
    await daysLater(world, 11);
    await world.run(guard('release'));
    expect([world.canBind('E3', 'first'), await world.run(holds)]).toEqual([true, []]);
    expect(world.writes.filter(({ kind }) => kind === 'delete')).toEqual([]);
  });

  test('goes through the guard', async () => {
    const world = await site();
    await world.send(patch('E3', { status: 'left' }));
    world.configure({ guard: { maxRemovals: 0 } });
    await daysLater(world, 11);
    expect(await world.run(holds)).toEqual(['removal E3']);
    expect(await world.run(guard('release'))).toMatchObject({ deleted: 1 });
  });
});

describe('formerIds', () => {
  const site = (options = {}) => staffed({ ...options, config: person({ formerIds: '{{ previous }}' }) });
  const employee = (id = 'N1', more = {}) =>
    hire(id, { uid: 'e1', previous: 'E1', roles: ['payroll'], password: 'other', ...more });
  const LATE = [leave('E1', 9), hire('E1', { uid: 'again' }, 9), patch('E1', { status: 'left' }, 9)];

  function expectSuccession(world: World, id = 'N1') {
    const { dn } = world.entry(id);
    expect([world.entry('E1'), world.entries().length, world.canBind(id, 'first')]).toEqual([undefined, 3, true]);
    expect(world.entry('E2').attributes.manager).toEqual([dn]);
    expect(world.entries('(cn=payroll)')[0].attributes.member).toEqual(['cn=admin', dn]);
  }

  test('the lock of the old id is lifted by the new one, although a catch-up comes between them', async () => {
    const world = await site();
    await world.send(patch('E1', { status: 'left' }, 6));
    LOSSES['Redis and the state topic'](world);
    await world.send(employee());
    expectSuccession(world);
  });

  test.each(LATE)('an $op for the old id harms nothing, even right behind the new one', async (late) => {
    const world = await site({ passwordPolicy: false });
    await world.send(employee(), late);
    expectSuccession(world);
  });

  test.each(Object.entries(LOSSES))(
    'the entry, its password, groups and references stay, after a loss of %s',
    async (_, lose) => {
      const world = await site();
      await world.send(employee('N1', { uid: 'ada' }));
      await world.send(hire('N1', { uid: 'ada', roles: ['payroll'] }));
      lose(world);
      await world.send(...LATE.slice(1), hire('E2', { manager: 'E1' }, 6));
      expectSuccession(world);
      expect(await world.run(reconcile())).toMatchObject({ drifted: 0, vanished: 0, unexplained: 0 });
    },
  );

  test('a leaver who comes back under a new id is unlocked, also under a third', async () => {
    const world = await site();
    await world.send(patch('E1', { status: 'left' }));
    await world.send(employee());
    await world.send(employee('M1', { previous: 'N1' }));
    await world.send(...LATE, hire('E2', { manager: 'E1' }, 6), employee());
    expectSuccession(world, 'M1');
  });

  test('two that claim one id, or one that has an entry of its own, are a conflict', async () => {
    const world = await site();
    await world.send(employee(), employee('N2', { uid: 'n2' }), hire('E3', { previous: 'E2' }, 6));
    expect(
      world
        .deadLetters()
        .map(({ id, reason }) => `${id} ${reason}`)
        .sort(),
    ).toEqual(['E3 conflict', 'N2 conflict']);
    expectSuccession(world);
  });

  test("a new id is no way round an operator's lock", async () => {
    const world = await site();
    await world.run(order('lock', 'E1'));
    await world.send(employee());
    expect([world.entry('N1'), world.canBind('E1', 'first')]).toEqual([undefined, false]);
    await world.run(order('unlock', 'E1'));
    await world.run(replay());
    expectSuccession(world);
  });

  test.each(['ada', 'e1'])(
    'a former id that was deleted still leaves its groups, with %s as the new login',
    async (uid) => {
      const world = await site();
      const allow = refuse(world, 'cn=payroll', 51);
      await sendWithoutRetries(world, leave('E1', 9));
      await sendWithoutRetries(world, employee('N1', { uid, roles: [] }));
      allow();
      await world.runUntilIdle();
      expect(world.entries('(cn=payroll)')[0].attributes.member).toEqual(['cn=admin']);
    },
  );

  test('what was held for the old id is held no longer', async () => {
    const world = await site();
    world.configure({ guard: { maxRemovals: 0 } });
    await world.send(leave('E1', 9));
    await world.send(employee());
    expect(await world.run(holds)).toEqual([]);
  });

  test('an invalid event takes nothing over', async () => {
    const world = await site();
    await world.send(employee('N1', { familyName: null }));
    expect(await world.send(leave('E1', 9))).toMatchObject({ deleted: 1 });
  });
});

describe('contracts', () => {
  const contracts = { key: 'contract', prefer: "kind == 'staff'" };
  const settings = {
    contracts,
    attributes: { title: '{{ contract }}', userPassword: 'first' },
    disabled: { when: "status == 'left'", after: '{{ end }}' },
  };
  const site = () => new World({ config: person(settings) });
  const end = (contract: string, version?: number) => ({ ...leave('E1', version), data: { contract } });
  const seen = (world: World) => world.canBind('E1', 'first') && world.entry('E1').attributes.title[0];

  test('any order gives one result, in which no ended contract locks a live one', async () => {
    const events = [
      hire('E1', { contract: 'A', kind: 'staff' }, 1),
      hire('E1', { contract: 'A', kind: 'staff', status: 'left' }, 7),
      hire('E1', { contract: 'B', kind: 'staff' }, 2),
      hire('E1', { contract: 'C' }, 5),
      hire('E1', { contract: 'D', kind: 'staff' }, 3),
      end('D', 4),
    ];
    const orders = fc.shuffledSubarray(events, { minLength: events.length });
    const property = fc.asyncProperty(orders, async (shuffled) => {
      const world = site();
      for (const part of [shuffled.slice(0, 1), shuffled.slice(1, 3), shuffled.slice(3)]) await world.send(...part);
      expect(seen(world)).toBe('B');
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  test.each(Object.entries(LOSSES))(
    'each ends by itself, by its date or its delete, after a loss of %s',
    async (_, lose) => {
      const world = site();
      await world.send(
        hire('E1', { contract: 'A' }),
        hire('E1', { contract: 'B' }),
        hire('E1', { contract: 'C', kind: 'staff', end: '2026-03-01' }),
      );
      expect(seen(world)).toBe('C');
      lose(world);
      const requests = world.watchRequests();
      await daysLater(world, 1);
      expect(seen(world)).toBe('B');
      await world.send(end('B'), patch('E1', { familyName: 'Berg' }));
      expect([seen(world), world.entry('E1').attributes.sn]).toEqual(['A', ['Berg']]);
      expect(JSON.stringify(requests)).not.toContain('pwdAccountLockedTime');
      await world.send(end('A'));
      expect([seen(world), world.entries().length]).toEqual([false, 1]);
      await world.send(end('C'));
      expect(world.entries()).toEqual([]);
    },
  );

  test('an invalid event still ends its contract, and a delete that names none ends all', async () => {
    const world = site();
    await world.send(hire('E1', { contract: 'A' }), hire('E1', { contract: 'B' }));
    await world.send(
      hire('E1', { contract: 'A', status: 'left', familyName: null }),
      patch('E1', { contract: 'B', status: 'left' }),
    );
    expect(seen(world)).toBe(false);
    await world.send(leave('E1'));
    expect(world.entries()).toEqual([]);
  });

  test('a record from before they were told apart is one of them', async () => {
    const world = new World({ config: person({ ...settings, contracts: undefined }) });
    await world.send(hire('E1', { contract: 'A' }));
    world.configure(person({ contracts }));
    await world.send(hire('E1', { contract: 'A', status: 'left' }));
    expect(seen(world)).toBe(false);
  });
});
