// vitest.config.ts leaves this file out of a checkout that lacks the release's commit.
import { beforeAll, expect, test } from 'vitest';
import type { Settings } from '../support/configuration.js';
import { group, groupEntity, memberships, membersOf } from '../support/groups.js';
import { endpointsOf } from '../support/http.js';
import { hire, leave, Program, patch, type Scenario, scenario, unit } from '../support/index.js';
import { loseRedis, recordsInRedis } from '../support/loss.js';
import { buildRelease } from '../support/release.js';

const PARTITIONS = [0, 1, 2, 3];
const [FUTURE, PAST] = ['2099-01-01', '2020-01-01'];

let release: string;
beforeAll(async () => {
  release = await buildRelease('b2bffed');
});

const settingsOf = ({ base }: Scenario) => ({
  retry: { attempts: 1000, delay: '200ms', maxDelay: '1s' },
  entities: {
    person: {
      parent: `ou={{ unit }},${base}`,
      attributes: { userPassword: '{{ password }}', manager: { value: '{{ managerId }}', reference: 'person' } },
      memberships: memberships(base),
      // With this lock, a password waits in Redis until the start date.
      disabled: { when: "status == 'left'", before: '{{ firstDay }}', lock: 'password' },
    },
    group: groupEntity(base, 'groupOfNames', {
      member: { value: '{{ members }}', reference: 'person', policy: 'merge' },
    }),
  },
});

const passwordOf = (id: string) => `secret-of-${id}`;
const staff = (id: string, data: Settings = {}) => hire(id, { unit: 'people', password: passwordOf(id), ...data });

/** Until `ou=annex` is made, the hire waits for a retry. */
const retried = (id: string) => staff(id, { unit: 'annex' });
const starter = (id: string) => staff(id, { firstDay: FUTURE });

/** Hires four people. Of the wave before, it renames the manager, locks one and deletes one. */
const wave = (n: number) => [
  staff(`report${n}`, { managerId: `boss${n}`, roles: ['crew'] }),
  ...['boss', 'locked', 'deleted'].map((kind) => staff(`${kind}${n}`, { roles: ['crew'] })),
  ...(n > 0
    ? [
        patch(`boss${n - 1}`, { uid: `chief${n - 1}` }),
        patch(`locked${n - 1}`, { status: 'left' }),
        leave(`deleted${n - 1}`),
      ]
    : []),
];

/** Who is in the directory after these waves. */
function peopleAfter(waves: number) {
  return Array.from({ length: waves }, (_, n) => {
    const isLast = n === waves - 1;
    const boss = `${isLast ? 'boss' : 'chief'}${n}`;
    return [
      { id: `report${n}`, manager: boss, isCrew: true },
      { id: `boss${n}`, uid: boss, isCrew: true },
      { id: `locked${n}`, binds: isLast, isCrew: isLast },
      ...(isLast ? [{ id: `deleted${n}`, isCrew: true }] : []),
    ];
  }).flat();
}

/** Sends each wave once the one before is committed. */
function startFeed(s: Scenario) {
  let [waves, isStopped] = [0, false];
  const flowing = (async () => {
    while (!isStopped) await s.send(...wave(waves++));
  })();
  // `stop` reports a failure.
  flowing.catch(() => {});
  return {
    async untilWavePassed() {
      const sent = waves;
      await s.until(() => waves > sent + 1);
    },
    async stop() {
      isStopped = true;
      await flowing;
      return waves;
    },
  };
}

function startOld(s: Scenario, ...args: string[]) {
  const program = new Program(release, ['run', ...args], { cwd: s.folder });
  s.programs.push(program);
  return program;
}

async function startNew(s: Scenario) {
  const worker = s.startWorker();
  await (await endpointsOf(worker)).untilReady();
  return worker;
}

/** Waits until those that still run have equal shares of the partitions. */
function untilShared(s: Scenario, workers: Program[]) {
  const shareOf = ({ logs }: Program) => logs.findLast(({ msg }) => msg === 'Consuming')?.partitions?.[s.topic]?.length;
  return s.until(() => workers.filter(({ status }) => status === undefined).map(shareOf), {
    is: (shares) => shares.every((share) => share === PARTITIONS.length / shares.length),
  });
}

async function json(s: Scenario, ...args: string[]) {
  const program = await s.cli([...args, '--json']);
  expect(program.status, program.describe()).toBe(0);
  return program.json;
}

async function expectDirectory(s: Scenario, people: Settings[]) {
  const dnOf = (uid: unknown, unit: unknown = 'people') => `uid=${uid},ou=${unit},${s.base}`;
  const expected = people.map(({ id, uid = id, unit, manager, binds = true }) => [
    id,
    { dn: dnOf(uid, unit), manager: manager && [dnOf(manager)], binds },
  ]);
  const found = {};
  for (const { dn, attributes } of await s.entries()) {
    const [id] = attributes.employeeNumber;
    expect(found).not.toHaveProperty(id);
    found[id] = { dn, manager: attributes.manager, binds: await s.canBind(dn, passwordOf(id)) };
  }
  expect(found).toEqual(Object.fromEntries(expected));
  const crew = people.filter(({ isCrew }) => isCrew).map(({ id, uid = id }) => uid);
  expect(membersOf(await s.entries('(cn=crew)'))).toEqual({ crew: crew.sort().join() });
}

test.for([
  { keyed: 'without', hashKey: undefined, lastOldExit: 0 },
  // An old worker cannot open a sealed state, so it must stop rather than save it.
  { keyed: 'with', hashKey: 'k'.repeat(32), lastOldExit: 2 },
])(
  'a running b2bffed sync $keyed a hash key is upgraded one worker at a time, and loses nothing',
  async ({ hashKey, lastOldExit }) => {
    const s = await scenario({ partitions: PARTITIONS.length, config: settingsOf });

    // The limit leaves a hold. It is then raised, so that the feed's leavers pass.
    await s.configure({ redis: { hashKey }, guard: { maxRemovals: 0 } });
    const first = [group('crew', { members: ['held'] }), staff('held'), staff('letter', { mail: 'é' })];
    await s.produce(first, { partition: 0 });
    expect(await startOld(s, '--until-idle').exited).toBe(0);
    await s.produce([leave('held')], { partition: 0 });
    expect(await startOld(s, '--until-idle').exited).toBe(0);
    await s.configure({ guard: { maxRemovals: 1000 } });

    const old = [startOld(s), startOld(s)];
    await untilShared(s, old);
    await s.send(retried('retried'), starter('starter'));
    const feed = startFeed(s);
    await feed.untilWavePassed();

    const checked = await s.cli(['check']);
    expect(checked.status, checked.stdout).toBe(0);
    expect(await old[0].stop()).toBe(0);
    const fresh = [await startNew(s)];
    await untilShared(s, [old[1], fresh[0]]);

    // Every partition gets a hire of each kind and then a change to all, so each release meets what the other stored.
    const [retries, starters] = ['retried', 'starter'].map((kind) => PARTITIONS.map((n) => `${kind}${n}`));
    for (const partition of PARTITIONS)
      await s.produce([retried(retries[partition]), starter(starters[partition])], { partition });
    await feed.untilWavePassed();
    for (const partition of PARTITIONS) {
      const changes = [...retries, ...starters].map((id) => patch(id, { familyName: `Berg${partition}` }));
      await s.produce(changes, { partition });
    }
    await feed.untilWavePassed();

    await old[1].stop();
    fresh.push(await startNew(s));
    await untilShared(s, fresh);
    await feed.untilWavePassed();
    const waves = await feed.stop();

    await s.ldapModify(unit('annex', s.base));
    await s.until(async () => (await json(s, 'status')).retries === 0);
    await json(s, 'reconcile', '--apply');
    expect((await s.deadLetters()).map(({ id }) => id)).toEqual(['letter']);
    await json(s, 'dlq', 'replay', '--id', 'letter', '--set', 'mail=letter@example.com');
    const settled = [
      ...peopleAfter(waves),
      { id: 'letter' },
      ...['retried', ...retries].map((id) => ({ id, unit: 'annex' })),
    ];
    const waiting = ['starter', ...starters];
    await expectDirectory(s, [
      ...settled,
      { id: 'held', isCrew: true },
      ...waiting.map((id) => ({ id, binds: false })),
    ]);
    expect(old[1].status, old[1].describe()).toBe(lastOldExit);
    expect(old[1].stderr.includes('Use a newer ldapsync')).toBe(lastOldExit === 2);
    const inRedis = await recordsInRedis(s);
    expect(starters.filter((id) => inRedis.includes(passwordOf(id)))).toEqual(hashKey ? [] : starters);
    expect(await Promise.all(fresh.map((worker) => worker.stop()))).toEqual([0, 0]);
    expect(s.programs.map(({ stderr }) => stderr).join('')).not.toMatch(/rebuil[dt]|lost data/i);

    // This run ends only once the state topic has what the old workers saved last.
    await s.runUntilIdle();
    const [before, writes] = [await json(s, 'status'), await s.writes()];
    expect(before).toMatchObject({ scheduled: waiting.length, examples: { held: ['person held'] } });
    expect((await s.kafka.read(s.stateTopic)).map(({ value }) => value).join()).not.toContain(passwordOf(''));
    await Promise.all([loseRedis(s), s.kafka.deleteRecords(s.topic)]);
    const { logs } = await s.cli(['run', '--until-idle']);
    expect(logs).toContainEqual(expect.objectContaining({ from: s.stateTopic, records: before.records }));
    expect(await s.writes()).toEqual(writes);

    await s.produce(waiting.map((id) => patch(id, { firstDay: PAST })));
    await s.runUntilIdle();
    expect(await json(s, 'guard', 'release')).toMatchObject({ released: 1, deleted: 1 });
    await expectDirectory(s, [...settled, ...waiting.map((id) => ({ id }))]);
  },
);
