import { describe, expect } from 'vitest';
import type { Message } from '../../src/common/message.js';
import { MARKS } from '../../src/identity/marks.js';
import { type IdentityState, NO_ACCOUNT, newState } from '../../src/identity/state.js';
import { DataLossDetector } from '../../src/sync/data-loss.js';
import { LEASES, type SaveTracker, type Store } from '../../src/sync/ports/store.js';
import { collect, type Factory, LONG, numbered, outageOf, SHORT, sorted, type Time, testOn } from './harness.js';

export interface StoreSubject extends Time {
  /** One more process's view of a server that starts empty. */
  connect(tracker: SaveTracker): Store;
  /** Gives a function that puts the server back to its present states and counts of saves. */
  backUp(): Promise<() => Promise<void>>;
  /** How many announcements the server remembers. */
  countNews(): Promise<number>;
}

const LOST = { ...outageOf('redis'), message: expect.stringContaining('lost data') };
const INTERRUPTED = { ...outageOf('redis'), message: expect.stringContaining('interrupted') };
const FENCE = [expect.any(Number), expect.any(Number)];
const NOBODY = {
  records: 0,
  waiting: 0,
  held: 0,
  scheduled: 0,
  partial: 0,
  behind: 0,
  atRisk: 0,
  outranked: 0,
  moving: 0,
};
/** More than the Lua scripts pass to one command. */
const MANY = 2500;

const LETTER: Message = {
  topic: 'people',
  place: { time: 5, partition: 1, offset: 2 },
  key: null,
  value: Buffer.from([0, 255, 10]),
  headers: [
    ['reason', Buffer.from('refused')],
    ['reason', null],
  ],
};

const waiting = (guard?: 'held') => ({
  message: LETTER,
  change: { op: 'delete' },
  attempts: 1,
  due: 7,
  guard,
  isApplied: false,
});
const BEARING = {
  waiting: { inbox: [waiting()] },
  held: { inbox: [waiting('held')] },
  scheduled: { wakeAt: 9 },
  partial: { awaitsEntry: true },
  behind: { isBehind: true },
  atRisk: { hasStrayMembers: true },
  outranked: { outranked: { place: LETTER.place, isRemoval: false, isFarBehind: true } },
  moving: { owed: [{ kind: 'subtree', from: 'ou=a,dc=example' }] },
};

const state = (id: string, more = {}): IdentityState => ({ ...newState('person', id), ...more });
const update = (identity: string, more = {}) => ({ identity, state: state(identity, more), hasSameMarks: false });
const untouched = (identity: string) => ({ identity, state: undefined, hasSameMarks: true });
const news = (changed = {}, linked = [], unlinked = []) => ({
  changed: new Map(Object.entries(changed)),
  linked,
  unlinked,
});
const linking = (...links) => news({}, links);

function start(subject: StoreSubject) {
  let names = 0;
  /** `inLog` stands for the watermarks that this process finds in Kafka. */
  function spawn(inLog = [], committed = {}) {
    const detector = new DataLossDetector(`writer${++names}`, (own) =>
      store.judge(own ? [...inLog, own] : inLog, committed),
    );
    const store = subject.connect(detector);
    async function put(...updates) {
      const holder = `holder${++names}`;
      await store.acquire(
        holder,
        LONG,
        updates.map(({ identity }) => identity),
      );
      expect(await store.release(holder, updates, [])).toEqual([]);
    }
    return { store, detector, put };
  }
  const first = spawn();
  const { store, detector } = first;
  return {
    ...subject,
    ...first,
    spawn,
    /** Gives the identities that the holder has got. */
    take: async (holder: string, ttl: number, ...identities: string[]) => [
      ...(await store.acquire(holder, ttl, identities)).states.keys(),
    ],
    /** Has the store judged lost, and gives the generation that it had. */
    async condemn() {
      await detector.ensureSound();
      const { generation } = detector.watermark;
      expect(await store.judge([{ generation, writer: 'unheard of', serial: 1 }], {})).toBeUndefined();
      return generation;
    },
  };
}

export function storeContract(factory: Factory<StoreSubject>) {
  const test = testOn(async (onEnd) => start(await factory(onEnd)));

  describe('leases', () => {
    test('a holder gets the identities that are free, with what is stored for them', async (s) => {
      const stored = update('a', { ...BEARING.waiting, account: { ...NO_ACCOUNT, groups: ['Zoë\nand "co"'] } });
      await s.put(stored, update('busy'), update('z'));
      await s.take('other', LONG, 'busy');
      expect(await s.spawn().store.acquire('me', LONG, ['a', 'busy', 'new', 'z'])).toEqual({
        fence: FENCE,
        states: new Map(Object.entries({ a: stored.state, new: undefined, z: state('z') })),
        takenOver: [],
      });
      expect(await sorted(s.store.leasedAmong(['a', 'busy', 'free']))).toEqual(['a', 'busy']);
    });

    test('an identity that is forgotten loses its state and its marks', async (s) => {
      await s.put(update('a', { ...BEARING.held, ...BEARING.scheduled }), update('b'));
      await s.take('me', LONG, 'a');
      await s.store.announce('me', news({ a: true }));
      await s.store.release('me', [{ identity: 'a', state: null, hasSameMarks: false }], []);
      expect(await s.store.census()).toEqual({ ...NOBODY, records: 1 });
      expect([...(await s.store.peek(['a', 'b'])).keys()]).toEqual(['b']);
      expect(await s.store.disabledAmong(['a'])).toEqual([]);
    });

    test("each of the guard's windows counts for itself, and takes a group whole or not at all", async (s) => {
      const groups = [
        ['a', 'b'],
        ['c', 'd'],
        ['b', 'é\uD800'],
      ];
      expect(await s.store.admit('move:person', groups, 3, LONG)).toEqual([true, false, true]);
      expect(await s.store.admit('move', [['c'], ['d']], 1, LONG)).toEqual([true, false]);
      await s.put(update('person:a'), update('person:b'), update('personnel:a'));
      expect([await s.store.countOf('person'), await s.store.countOf('team')]).toEqual([2, 0]);
    });

    test('of holders who ask at once, one gets the identity', async (s) => {
      const rivals = numbered('rival', 4).map((holder) => s.spawn().store.acquire(holder, LONG, ['a']));
      expect((await Promise.all(rivals)).map(({ states }) => states.size).sort()).toEqual([0, 0, 0, 1]);
    });

    test('a save keeps the lease, and a release ends it', async ({ store, take }) => {
      await take('me', LONG, 'a');
      expect(await store.save('me', [update('a', { wakeAt: 1 })])).toEqual([]);
      expect(await store.peek(['a', 'unknown'])).toEqual(new Map([['a', state('a', { wakeAt: 1 })]]));
      expect(await take('other', LONG, 'a')).toEqual([]);

      expect(await store.release('me', [untouched('a')], [])).toEqual([]);
      expect(await store.renew('me', LONG)).toBe(false);
      expect(await store.leasedAmong(['a'])).toEqual([]);
      expect(await store.acquire('other', LONG, ['a'])).toEqual({
        fence: FENCE,
        states: new Map([['a', state('a', { wakeAt: 1 })]]),
        takenOver: [],
      });
    });

    test('an expired lease is abandoned until it is taken over, with what its holder saved', async (s) => {
      await s.take('dead', SHORT, 'a', 'b');
      await s.store.save('dead', [update('a')]);
      await s.take('alive', LONG, 'c');
      await s.wait(SHORT);
      expect(await sorted(s.store.abandoned())).toEqual(['a', 'b']);
      expect(await sorted(s.store.abandoned())).toEqual(['a', 'b']);
      expect(await s.store.leasedAmong(['a'])).toEqual(['a']);

      expect(await s.store.acquire('heir', LONG, ['a', 'c', 'd'])).toEqual({
        fence: FENCE,
        states: new Map(Object.entries({ a: state('a'), d: undefined })),
        takenOver: ['a'],
      });
      expect(await s.store.abandoned()).toEqual(['b']);
    });

    test('a renewal sets the one time at which all leases and reservations of a holder end', async (s) => {
      await s.take('me', LONG, 'a', 'b');
      await s.store.reserve('me', ['name']);
      expect(await s.store.renew('me', SHORT)).toBe(true);
      await s.wait(SHORT);
      expect(await s.store.renew('me', LONG)).toBe(false);
      expect(await s.take('other', LONG, 'a', 'b')).toEqual(['a', 'b']);
      expect(await s.store.reserve('other', ['name'])).toEqual([true]);
    });

    test('a lease that is renewed in time outlasts its first end', async ({ store, take, wait }) => {
      await take('me', LONG, 'a');
      await store.renew('me', LONG);
      // Sent together, so that no pause of the test comes between them.
      expect(await Promise.all([store.renew('me', 500), store.renew('me', LONG)])).toEqual([true, true]);
      await wait(500);
      expect(await take('other', LONG, 'a')).toEqual([]);
      expect(await store.abandoned()).toEqual([]);
    });

    for (const method of ['save', 'release'])
      test(`a ${method} stores nothing where the lease is lost, and all else`, async ({ store, take, wait }) => {
        await take('slow', SHORT, 'lost', 'kept');
        await wait(SHORT);
        await take('heir', LONG, 'lost');
        const updates = ['lost', 'kept', 'never held'].map((identity) => update(identity, BEARING.held));
        expect(await store[method]('slow', updates, [])).toEqual(['lost', 'never held']);
        expect([...(await store.peek(['lost', 'kept', 'never held'])).keys()]).toEqual(['kept']);
        expect(await store.marked('held')).toEqual(['kept']);
        expect(await store.save('heir', [update('lost')])).toEqual([]);
      });

    test('a name belongs to one living holder until that one releases it', async ({ store, take }) => {
      await Promise.all([take('me', LONG, 'a'), take('other', LONG, 'b'), take('third', LONG, 'c')]);
      expect(await store.reserve('me', ['x', 'x'])).toEqual([true, true]);
      expect(await store.reserve('other', ['x', 'y'])).toEqual([false, true]);
      await store.abandoned();
      expect(await store.reserve('me', ['x', 'y'])).toEqual([true, false]);
      await store.release('me', [untouched('a')], ['x', 'y']);
      expect(await store.reserve('third', ['x', 'y'])).toEqual([true, false]);
    });

    test('empty lists give empty answers', async ({ store }) => {
      expect(await store.acquire('me', LONG, [])).toEqual({ fence: FENCE, states: new Map(), takenOver: [] });
      expect(await store.peek([])).toEqual(new Map());
      await store.dropOversize([]);
      const answers = await Promise.all([
        store.reserve('me', []),
        store.save('me', []),
        store.release('me', [], []),
        store.announce('me', news()),
        store.disabledAmong([]),
        store.leasedAmong([]),
        store.referrersOf([]),
        store.admit('removal', [], 1, LONG),
      ]);
      expect(answers).toEqual(Array(8).fill([]));
    });

    test('thousands of identities are leased, saved and scanned, each with its own state', async (s) => {
      const all = numbered('p', MANY);
      await s.put(...all.map((identity, n) => update(identity, n % 2 ? BEARING.partial : {})));
      expect(await s.store.census()).toEqual({ ...NOBODY, records: MANY, partial: MANY / 2 });
      const pages = await collect(s.store.scan());
      expect(pages.length).toBeGreaterThan(1);
      const scanned = new Map(pages.flatMap((page) => [...page]));
      expect(all.map((identity) => scanned.get(identity)?.id)).toEqual(all);

      await s.take('other', LONG, 'p2100');
      const { states } = await s.store.acquire('me', LONG, all);
      expect([...states].map(([identity, { id }]) => `${identity} ${id}`)).toEqual(
        all.flatMap((identity) => (identity === 'p2100' ? [] : `${identity} ${identity}`)),
      );
      expect(await s.store.release('me', all.map(untouched), [])).toEqual(['p2100']);
      expect(await s.store.leasedAmong(all)).toEqual(['p2100']);
    });
  });

  describe('marks', () => {
    test('a new store passes the check, and holds nothing', async ({ store }) => {
      await store.verify();
      expect(await store.census()).toEqual(NOBODY);
      expect((await collect(store.scan())).flatMap((page) => [...page])).toEqual([]);
      expect(await store.notes()).toEqual({});
      expect(await store.isIdle()).toBe(true);
    });

    test('marks follow the states that are saved', async ({ store, put }) => {
      await put(...MARKS.map((mark) => update(mark, BEARING[mark])), update('plain'));
      for (const mark of MARKS)
        expect(await sorted(store.marked(mark))).toEqual(mark === 'atRisk' ? [mark, 'held'] : [mark]);
      expect(await store.census()).toEqual({
        records: MARKS.length + 1,
        behind: 1,
        waiting: 1,
        held: 1,
        scheduled: 1,
        partial: 1,
        atRisk: 2,
        outranked: 1,
        moving: 1,
      });

      await put(update('waiting', BEARING.held), update('partial'), { ...untouched('scheduled'), hasSameMarks: false });
      await store.verify();
      expect(await store.census()).toEqual({
        ...NOBODY,
        records: MARKS.length + 1,
        behind: 1,
        held: 2,
        scheduled: 1,
        atRisk: 3,
        outranked: 1,
        moving: 1,
      });
    });

    test('a state that is said to bear the same marks is stored, and they are not set', async ({ store, put }) => {
      await put(update('a', BEARING.scheduled));
      await put({ ...update('a', BEARING.partial), hasSameMarks: true });
      expect((await store.peek(['a'])).get('a')).toEqual(state('a', BEARING.partial));
      expect(await store.census()).toEqual({ ...NOBODY, records: 1, scheduled: 1 });
    });

    test('a limit bounds the list of those that bear a mark', async ({ store, put }) => {
      await put(...['a', 'b', 'c'].map((identity) => update(identity, BEARING.held)));
      const two = await store.marked('held', 2);
      expect(['a,b', 'a,c', 'b,c']).toContain(two.sort().join());
      expect(await sorted(store.marked('held', 9))).toEqual(['a', 'b', 'c']);
      expect(await store.marked('held', 0)).toEqual([]);
    });

    test('the store is idle unless an identity waits for a retry or is leased', async ({ store, put, take }) => {
      await put(update('a', BEARING.held), update('b', BEARING.scheduled), update('c', BEARING.partial));
      expect(await store.isIdle()).toBe(true);
      await take('me', LONG, 'a');
      expect(await store.isIdle()).toBe(false);
      await store.release('me', [update('a', BEARING.waiting)], []);
      expect(await store.isIdle()).toBe(false);
      await put(update('a'));
      expect(await store.isIdle()).toBe(true);
    });
  });

  describe('announcements', () => {
    test('the referrers of a target are those linked to exactly it', async ({ store, take }) => {
      await take('me', LONG, 'a', 'b', 'c', 'é');
      await store.announce('me', linking(['a', 'boss'], ['é', 'boss'], ['b', 'boss 2'], ['c', ':Zoë']));
      const referrers = await store.referrersOf(['boss', 'bos', ':Zoë', 'a', 'boss 2']);
      expect(referrers.map((each) => each.sort())).toEqual([['a', 'é'], [], ['c'], [], ['b']]);
      await store.announce('me', news({}, [], [['a', 'boss']]));
      expect(await store.referrersOf(['boss'])).toEqual([['é']]);
    });

    test('a change names each identity that is linked to it, once', async ({ store, take }) => {
      await take('me', LONG, 'a', 'b', 'c', 'd', 'é');
      const links = linking(['a', 'boss'], ['b', 'boss'], ['b', 'Zoë'], ['c', 'boss 2'], ['d', 'bos'], ['é', 'Zoë']);
      expect(await store.announce('me', links)).toEqual([]);
      expect(await store.announce('me', links)).toEqual([]);
      expect(await sorted(store.announce('me', news({ boss: false, Zoë: true })))).toEqual(['a', 'b', 'é']);
      expect(await sorted(store.announce('me', news({ boss: false })))).toEqual(['a', 'b']);
      expect(await store.announce('me', news({ a: false }))).toEqual([]);
    });

    test('a link is gone after one removal, however often it was made, and can be made again', async (s) => {
      await s.take('me', LONG, 'a', 'b', 'never');
      for (const _ of [1, 2]) await s.store.announce('me', linking(['a', 'boss'], ['b', 'boss']));
      const removal = news(
        { boss: false },
        [],
        [
          ['a', 'boss'],
          ['never', 'boss'],
        ],
      );
      expect(await s.store.announce('me', removal)).toEqual(['b']);
      expect(await s.store.announce('me', news({ boss: false }))).toEqual(['b']);
      await s.store.announce('me', linking(['a', 'boss']));
      expect(await sorted(s.store.announce('me', news({ boss: false })))).toEqual(['a', 'b']);
    });

    test('the last announcement says who is disabled', async ({ store, take }) => {
      await take('me', LONG, 'a', 'b', 'c', 'd');
      await store.announce('me', news({ a: false, b: true, c: true }));
      await store.announce('me', news({ c: false, d: true }));
      expect(await store.disabledAmong(['a', 'b', 'c', 'd', 'unknown'])).toEqual(['b', 'd']);
    });

    test('a holder that has lost a lease changes neither its links nor whether it is disabled', async (s) => {
      await s.take('frozen', SHORT, 'a', 'b');
      await s.store.announce('frozen', linking(['a', 'boss']));
      await s.wait(SHORT);
      await s.take('me', LONG, 'a', 'b');
      await s.store.announce('frozen', news({ a: true }, [['b', 'boss']], [['a', 'boss']]));
      expect(await s.store.disabledAmong(['a'])).toEqual([]);
      expect(await s.store.announce('me', news({ boss: false }))).toEqual(['a']);
    });

    test('a link to one that changed after its holder began is out of date, and no other', async (s) => {
      await s.take('oldest', LONG, 'x');
      await s.store.announce('oldest', news({ earlier: false }));
      await s.wait(SHORT);
      await s.take('me', LONG, 'a', 'b', 'c');
      await s.take('other', LONG, 'later');
      await s.store.announce('other', news({ later: false }));
      await s.store.release('other', [untouched('later')], []);
      await s.wait(SHORT);
      // None of these may make the holder look younger than it is.
      await s.store.renew('me', LONG);
      await s.store.save('me', [update('a')]);
      await s.take('me', LONG, 'd');
      await s.store.abandoned();
      await s.store.release('oldest', [untouched('x')], []);
      expect(await s.store.announce('me', linking(['a', 'earlier'], ['b', 'later'], ['c', 'never']))).toEqual(['b']);
    });

    test('a link that comes with the news of its target is out of date', async ({ store, take }) => {
      await take('me', LONG, 'a', 'boss');
      expect(await store.announce('me', news({ boss: false }, [['a', 'boss']]))).toEqual(['a']);
    });

    test('an expired holder still hears its news, and once it is forgotten all its links are in doubt', async (s) => {
      await s.take('slow', SHORT, 'a', 'b');
      await s.store.announce('other', news({ boss: false }));
      await s.wait(SHORT);
      await s.put(update('x'));
      const links = linking(['a', 'boss'], ['b', 'quiet']);
      expect(await s.store.announce('slow', links)).toEqual(['a']);
      await s.store.abandoned();
      expect(await sorted(s.store.announce('slow', links))).toEqual(['a', 'b']);
    });

    test('news is kept only while a holder that had begun by then is at work', async (s) => {
      await s.take('first', LONG, 'a');
      for (const _ of [1, 2]) await s.store.announce('first', news({ a: false, b: true }));
      await s.wait(SHORT);
      await s.take('second', LONG, 'c');
      await s.store.announce('second', news({ c: false }));
      expect(await s.countNews()).toBe(3);
      await s.store.release('first', [untouched('a')], []);
      expect(await s.countNews()).toBe(1);
      await s.store.release('second', [untouched('c')], []);
      expect(await s.countNews()).toBe(0);
    });

    test('a dead holder does not keep news for ever', async (s) => {
      await s.take('dead', SHORT, 'a');
      await s.store.announce('dead', news({ a: false }));
      await s.wait(SHORT);
      await s.store.abandoned();
      await s.put(update('b'));
      expect(await s.countNews()).toBe(0);
    });

    test('thousands of changes and links are announced at once', async ({ store, take }) => {
      const targets = numbered('t', MANY);
      const links = targets.map((target) => [`of ${target}`, target]);
      const odd = targets.filter((_, n) => n % 2);
      const everyone = Object.fromEntries(targets.map((target, n) => [target, n % 2 === 1]));
      await take('me', LONG, ...links.flat());
      await store.announce('me', news(Object.fromEntries(odd.map((target) => [target, false]))));
      expect(await sorted(store.announce('me', news({}, links)))).toEqual(odd.map((target) => `of ${target}`).sort());
      expect(await store.announce('me', news(everyone, [], links.slice(0, -1)))).toEqual([`of ${targets.at(-1)}`]);
      expect(await store.disabledAmong(targets)).toEqual(odd);
    });
  });

  describe('what processes share', () => {
    test('removals are admitted up to the limit, and one identity counts once', async ({ store, spawn }) => {
      expect(await store.admit('removal', [['a']], 0, LONG)).toEqual([false]);
      expect(await store.admit('removal', [['a'], ['a'], ['b'], ['c']], 2, LONG)).toEqual([true, true, true, false]);
      expect(await spawn().store.admit('removal', [['c'], ['b']], 2, LONG)).toEqual([false, true]);
      expect(await store.admit('removal', [['d'], ['c']], 3, LONG)).toEqual([true, false]);
    });

    test('a removal leaves the window counted from when it was first admitted', async ({ store, wait }) => {
      await store.admit('removal', [['a']], 1, LONG);
      await wait(SHORT);
      expect(await store.admit('removal', [['a'], ['b']], 1, LONG)).toEqual([true, false]);
      expect(await store.admit('removal', [['b'], ['a']], 1, SHORT)).toEqual([true, false]);
    });

    test('one caller gets the turn to reconcile each time that the interval has passed', async (s) => {
      const INTERVAL = 1000;
      const stores = [s.store, s.spawn().store, s.spawn().store];
      const turns = async (interval) =>
        (await Promise.all(stores.map((store) => store.isTurnToReconcile(interval)))).filter(Boolean).length;
      expect(await s.store.isTurnToReconcile(0)).toBe(false);
      await s.wait(INTERVAL);
      expect(await turns(LONG)).toBe(0);
      expect(await turns(INTERVAL)).toBe(1);
      await s.wait(SHORT);
      expect(await s.store.isTurnToReconcile(SHORT)).toBe(true);
    });

    test('all processes get one hash key, and an emptied store makes up no other', async (s) => {
      const empty = await s.backUp();
      const [key, ...others] = await Promise.all([s.store, s.spawn().store, s.store].map((store) => store.hashKey()));
      expect(key).toMatch(/^[\w-]{43}$/);
      expect(others).toEqual([key, key]);
      await empty();
      await expect(s.store.hashKey()).rejects.toMatchObject(LOST);
    });

    test('a note is kept as JSON until it is removed, and is not given by a store that is lost', async (s) => {
      await s.put(update('a'));
      await s.store.note({ 'read/é/0': 0, backlog: { 'people/0': 7 }, gone: true });
      await s.store.note({ gone: null });
      expect(await s.spawn().store.notes()).toEqual({ 'read/é/0': 0, backlog: { 'people/0': 7 } });
      await s.condemn();
      await expect(s.store.notes()).rejects.toMatchObject(LOST);
      await expect(s.store.note({ late: 1 })).rejects.toMatchObject(LOST);
    });

    test('the saves of all processes that were not mirrored are counted', async (s) => {
      await s.take('me', LONG, 'a');
      await s.store.save('me', [update('a')], true);
      await s.store.release('me', [update('a')], [], true);
      expect(await s.store.unmirroredSaves()).toBe(0);
      await s.put(update('a'));
      await s.spawn().put(update('b'));
      expect(await s.store.unmirroredSaves()).toBe(2);
    });

    test('each lease has a higher fence, and a store that has forgotten one is lost', async (s) => {
      const { fence: first } = await s.store.acquire('one', LONG, ['a']);
      const rollBack = await s.backUp();
      const { fence: second } = await s.spawn().store.acquire('two', LONG, ['b']);
      expect(second).toEqual([s.detector.generation, first[1] + 1]);
      await rollBack();
      const judge = ([generation, serial]) => s.store.judge([{ generation, writer: LEASES, serial }], {});
      expect([await judge(first), await judge(second)]).toEqual([first[0], undefined]);
    });

    test('an oversize letter is found whole by its topic and place, until it is dropped', async ({ store }) => {
      const stub = { ...LETTER, value: null, headers: [] };
      const elsewhere = ['time', 'partition', 'offset'].map((part) => ({
        ...stub,
        place: { ...stub.place, [part]: 9 },
      }));
      expect(await store.keepOversize(LETTER)).toContain('people/1/2/5');
      for (const other of [...elsewhere, { ...stub, topic: 'other' }])
        expect(await store.oversize(other)).toBeUndefined();
      await store.dropOversize(elsewhere);
      expect(await store.oversize(stub)).toEqual(LETTER);
      await store.dropOversize([stub]);
      expect(await store.oversize(stub)).toBeUndefined();
    });
  });

  describe('loss of data', () => {
    test('each save and release raises the watermark, which a sound store meets', async (s) => {
      await s.take('me', LONG, 'a');
      const { generation, writer } = s.detector.watermark;
      expect(s.detector.watermark.serial).toBe(0);
      await s.store.save('me', [update('a')]);
      await s.store.release('me', [untouched('a')], []);
      expect(s.detector.watermark).toEqual({ generation, writer, serial: 2 });
      const ofOlderStore = { generation: generation - 1, writer, serial: 99 };
      expect(await s.store.judge([s.detector.watermark, ofOlderStore], {})).toBe(generation);
      expect(await s.store.confirm(generation)).toBe(true);
      expect(await s.store.lockForRebuild('me', LONG)).toBeUndefined();
    });

    for (const [loss, earlier] of [
      ['emptied', []],
      ['put back to an older copy', ['old']],
    ] as const) {
      async function lose(s) {
        for (const identity of earlier) await s.put(update(identity));
        const restore = await s.backUp();
        await s.put(update('new'));
        await restore();
        expect([...(await s.store.peek(['old', 'new'])).keys()]).toEqual(earlier);
      }

      test(`a process notices that the store was ${loss}, and stops the others`, async (s) => {
        await lose(s);
        await expect(s.take('me', LONG, 'new')).rejects.toMatchObject(LOST);
        expect(await s.detector.isSound()).toBe(false);
        await expect(s.spawn().put(update('new'))).rejects.toMatchObject(LOST);
        expect(await s.store.leasedAmong(['new'])).toEqual([]);
      });

      test(`a new process learns from the log that the store was ${loss}`, async (s) => {
        await lose(s);
        await expect(s.spawn([s.detector.watermark]).put(update('new'))).rejects.toMatchObject(LOST);
        expect(await s.store.judge([], {})).toBeUndefined();
      });
    }

    test('a process that has no doubt of its own does nothing with a store that is lost', async (s) => {
      await s.take('me', LONG, 'a');
      const calls = [
        (store) => store.acquire('me', LONG, ['b']),
        (store) => store.renew('me', LONG),
        (store) => store.reserve('me', ['name']),
        (store) => store.save('me', [update('a')]),
        (store) => store.release('me', [update('a')], []),
        (store) => store.admit('removal', [['a']], 1, LONG),
        (store) => store.abandoned(),
        (store) => store.isTurnToReconcile(0),
      ].map((call) => ({ call, ...s.spawn() }));
      await Promise.all(calls.map(({ detector }) => detector.ensureSound()));
      await s.condemn();
      for (const { call, store } of calls) await expect(call(store), String(call)).rejects.toMatchObject(LOST);
      expect(await s.store.census()).toEqual(NOBODY);
      expect(await s.store.leasedAmong(['a', 'b'])).toEqual(['a']);
    });

    test('confirming a generation that is not the current one calls for a rebuild', async ({ store }) => {
      const generation = await store.judge([], {});
      expect(await store.confirm(generation - 1)).toBe(false);
      expect(await store.confirm(generation)).toBe(false);
      expect(await store.judge([], {})).toBeUndefined();
      expect(await store.lockForRebuild('me', LONG)).toBeDefined();
    });
  });

  describe('a rebuild', () => {
    async function expectFenced(lock, store) {
      const before = await store.census();
      const calls = [
        () => lock.renew(),
        () => lock.wipe(),
        () => lock.put([{ identity: 'late', state: state('late') }]),
        () => lock.clearIndexes(),
        () => lock.index(new Map([['late', state('late', BEARING.held)]]), []),
        () => lock.note({ late: 1 }),
        () => lock.setHashKey('late'),
        () => lock.markDisabled(['late']),
        () => lock.fillGuard('removal', 1, 1),
        () => lock.finish(0, {}),
        () => lock.abandon(),
      ];
      for (const call of calls) await expect(call(), String(call)).rejects.toMatchObject(INTERRUPTED);
      expect(await store.census()).toEqual(before);
      expect(await store.disabledAmong(['late'])).toEqual([]);
    }

    test('one process gets the lock, and learns what the store covered when it was last sound', async (s) => {
      await s.detector.ensureSound();
      await s.store.judge([], { 'people/0': 7 });
      await s.condemn();
      const locks = await Promise.all(['one', 'two'].map((token) => s.spawn().store.lockForRebuild(token, LONG)));
      expect(locks.filter(Boolean).map(({ covered }) => covered)).toEqual([{ 'people/0': 7 }]);
    });

    test('leases and reservations from before it are void, and without a wipe the states stay', async (s) => {
      await s.put(update('a'));
      await s.take('old', LONG, 'a');
      await s.store.reserve('old', ['name']);
      await s.condemn();
      await (await s.store.lockForRebuild('me', LONG)).finish(0, {});
      expect(await s.detector.isSound()).toBe(true);
      expect(await s.store.renew('old', LONG)).toBe(false);
      expect(await s.store.save('old', [update('a', BEARING.held)])).toEqual(['a']);
      expect(await s.store.acquire('new', LONG, ['a'])).toEqual({
        fence: FENCE,
        states: new Map([['a', state('a')]]),
        takenOver: [],
      });
      expect(await s.store.reserve('new', ['name'])).toEqual([true]);
    });

    test('it can drop states, marks and links, and keeps the hash key and the letters', async (s) => {
      await s.put(...MARKS.map((mark) => update(mark, BEARING[mark])));
      await s.take('me', LONG, 'a', 'boss');
      await s.store.announce('me', news({ boss: true }, [['a', 'boss']]));
      await s.store.keepOversize(LETTER);
      const key = await s.store.hashKey();
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      await lock.wipe();
      await lock.clearIndexes();
      expect(await s.store.census()).toEqual(NOBODY);
      expect(await s.store.disabledAmong(['boss'])).toEqual([]);
      expect(await s.store.announce('me', news({ boss: false }))).toEqual([]);
      expect([lock.hashKey, await s.store.oversize(LETTER)]).toEqual([key, LETTER]);
    });

    test('of the copies of a state, the last with the highest fence stays', async (s) => {
      await s.put(update('backed up'), update('forgotten'));
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      const copy = (identity, wakeAt, fence) => ({ identity, state: state(identity, { wakeAt }), fence });
      await lock.put([copy('a', 1, [5, 10]), copy('a', 2, [5, 9]), copy('b', 1, [5, 10]), copy('c', 1, [5, 10])]);
      await lock.put([
        copy('a', 3, [4, 99]),
        copy('b', 2, [5, 10]),
        copy('c', 2, [6, 1]),
        copy('backed up', 1, [1, 1]),
      ]);
      await lock.put([{ identity: 'forgotten', state: undefined }]);
      await lock.put([]);
      const states = await s.store.peek(['a', 'b', 'c', 'backed up', 'forgotten']);
      expect([...states.values()].map(({ id, wakeAt }) => `${id} ${wakeAt}`)).toEqual([
        'a 1',
        'b 2',
        'c 2',
        'backed up 1',
      ]);
    });

    test('indexed states bring their marks and links, and say who is disabled where they know', async (s) => {
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      const having = (id, disabled, more = {}) => [id, state(id, { account: { ...NO_ACCOUNT, disabled }, ...more })];
      const states = new Map([having('left', true, BEARING.held), having('back', false), having('unsure', undefined)]);
      await lock.markDisabled(['back', 'unsure', 'stateless']);
      await lock.index(states, [...numbered('r', MANY).map((each) => [each, 'other']), ['back', 'boss']]);
      expect(await s.store.census()).toEqual({ ...NOBODY, held: 1, atRisk: 1 });
      expect(await s.store.disabledAmong([...states.keys(), 'stateless'])).toEqual(['left', 'unsure', 'stateless']);
      expect(await s.store.announce('me', news({ boss: false }))).toEqual(['back']);
    });

    test('it sees the notes that are left, and sets the new ones and the hash key', async (s) => {
      await s.store.note({ old: 1 });
      await s.put(update('a'));
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      await lock.note({ old: null, new: [2] });
      await lock.setHashKey('recorded');
      await lock.finish(0, {});
      await s.detector.isSound();
      expect([lock.notes, await s.store.notes()]).toEqual([{ old: 1 }, { new: [2] }]);
      expect([await s.store.hashKey(), await s.store.unmirroredSaves()]).toEqual(['recorded', 0]);
    });

    test("the guard's window is filled as of the time when it tripped", async (s) => {
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      await lock.fillGuard('removal', 2, s.clock.now() - LONG);
      await lock.finish(0, {});
      await s.detector.isSound();
      expect(await s.store.admit('removal', [['a'], ['b']], 3, 2 * LONG)).toEqual([true, false]);
      expect(await s.store.admit('removal', [['b'], ['c'], ['d']], 3, LONG / 2)).toEqual([true, true, false]);
    });

    test('it ends in a generation above every other, in which old watermarks prove no loss', async (s) => {
      await s.put(update('a'));
      const old = s.detector.watermark;
      const ahead = (await s.condemn()) + LONG;
      const lock = await s.store.lockForRebuild('me', LONG);
      await lock.finish(ahead, { 'people/0': 8 });
      await expectFenced(lock, s.store);

      expect(await s.store.confirm(old.generation)).toBe(false);
      const second = await s.store.lockForRebuild('again', LONG);
      expect(second.covered).toEqual({ 'people/0': 8 });
      await second.finish(0, {});
      expect(await s.store.judge([old], {})).toBe(ahead + 2);

      await expect(s.take('me', LONG, 'a')).rejects.toMatchObject(LOST);
      await s.put(update('a'));
      expect(s.detector.watermark).toEqual({ ...old, generation: ahead + 2, serial: 1 });
    });

    const endings = {
      'has run out': (s) => s.wait(SHORT),
      'was abandoned': (_, lock) => lock.abandon(),
      'was overtaken by a call for a new rebuild': (s) => s.store.confirm(1),
    };
    for (const [ending, end] of Object.entries(endings))
      test(`a lock that ${ending} writes nothing, and another process can start again`, async (s) => {
        await s.put(update('a'));
        await s.condemn();
        const lock = await s.store.lockForRebuild('first', ending === 'has run out' ? SHORT : LONG);
        await end(s, lock);
        await expectFenced(lock, s.store);
        const next = await s.store.lockForRebuild('second', LONG);
        await expectFenced(lock, s.store);
        expect(await s.store.judge([], {})).toBeUndefined();
        await next.finish(0, {});
        expect(await s.detector.isSound()).toBe(true);
      });

    test('a lock writes nothing to a store that was emptied again', async (s) => {
      const empty = await s.backUp();
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', LONG);
      await empty();
      await expectFenced(lock, s.store);
    });

    test('a lock that is renewed outlasts its first end', async (s) => {
      const TTL = 2000;
      await s.condemn();
      const lock = await s.store.lockForRebuild('me', TTL);
      const end = s.clock.elapsed() + TTL + SHORT;
      await s.until(async () => {
        await lock.renew();
        return s.clock.elapsed() > end;
      });
      expect(await s.store.lockForRebuild('other', LONG)).toBeUndefined();
    });
  });
}
