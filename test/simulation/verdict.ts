/** What must hold at rest. */
import { isDeepStrictEqual } from 'node:util';
import { FORMER, SUCCESSOR } from './campus/site.js';
import { isClosed, possibleRecords, View } from './model.js';
import type { Run } from './run.js';
import { STRANGER } from './site.js';
import type { SimulatedEvent } from './workload.js';

const json = JSON.stringify;

/** For each identity whose entry is not what the model says, how it differs. */
function differences(run: Run): Map<string, string> {
  const { site, world } = run;
  const view = new View(site, world.entries('(objectClass=*)'));
  const found = new Map<string, string>();
  const compare = (id: string, actual: unknown, expected: unknown[]) => {
    if (!expected.some((each) => isDeepStrictEqual(each, actual)))
      found.set(id, `${json(actual)}, not ${expected.map((each) => json(each)).join(' or ')}`);
  };
  for (const id of site.people) {
    const expected = recordsOf(run, id).flatMap((record) => {
      const lock = run.locks.states.get(id);
      const closed = lock === 'locked' || Boolean(record && isClosed(record, world.clock.now()));
      // Dropping the lock that a date asked for leaves the account open.
      const isUnsure = closed ? lock !== 'locked' && run.mayBeSpared(id) : lock === 'unsure';
      const states = isUnsure ? [true, false] : [closed];
      const passwords = [record?.password, ...(mayLackPassword(run, id) ? [null] : [])];
      return states.flatMap((state) =>
        passwords.map((password) => view.expected(id, record && { ...record, password }, state)),
      );
    });
    compare(id, view.actual(id), expected);
  }
  for (const id of site.teams)
    compare(
      id,
      view.group(id) && view.members(id),
      recordsOf(run, id).map((record) => record && view.expectedMembers(record)),
    );
  for (const id of site.roles.slice(2)) compare(id, Boolean(view.group(id)), recordsOf(run, id).map(Boolean));
  return found;
}

/** A password is not kept once it is used. So a delete or a lock that comes out of turn may leave the account with none. */
function mayLackPassword({ site, events, reordered, locks }: Run, id: string): boolean {
  if (!site.passwordPolicy && locks.states.has(id)) return true;
  return (
    reordered.has(id) && (!site.passwordPolicy || events.some((event) => event.id === id && event.op === 'delete'))
  );
}

export function recordsOf(run: Run, id: string) {
  return possibleRecords(
    run.events.filter((event) => event.id === id),
    (event) => run.mayBeDropped(event),
  );
}

/** By the time that an event is reported as rejected. A newer event does not excuse a letter that was lost. */
export function checkHasLetter({ world, fail }: Run, { value }): void {
  if (!world.read(world.deadLetterTopic).some((letter) => String(letter.value) === String(value)))
    fail(`An event is rejected, and has no letter: ${value}`);
}

/** While the directory still refuses things: whatever differs, someone has been told of it. */
export function checkNothingIsSilent(run: Run, letters): void {
  const { site, warned } = run;
  const told = toldOf(run, letters);
  for (const [id, difference] of differences(run)) {
    // A reference may be left behind by the identity that it names.
    const isExcused =
      told.has(id) ||
      warned.has(id) ||
      ((site.teams.includes(id) || difference.includes('uid=')) && told.size + warned.size > 0);
    if (!isExcused && !onlyManagerDiffers(run, id, told)) run.fail(`Nobody was told that ${id} is ${difference}`);
  }
}

/** Those with a hold or an open letter. */
export function toldOf({ world }: Run, letters): Set<string> {
  const held = [...world.redis.data.marks.held].map((identity) => identity.split(':')[1]);
  return new Set([...held, ...letters.filter(({ state }) => state === 'open').map(({ id }) => id)]);
}

function onlyManagerDiffers(run: Run, id: string, told: Set<string>): boolean {
  return recordsOf(run, id).some((record) => told.has(record?.manager));
}

/** Once everything is allowed, released and replayed. */
export function checkAllIsDone(run: Run): void {
  const { site, world, events, fail } = run;
  for (const [id, difference] of differences(run)) fail(`${id} is ${difference}`);
  const view = new View(site, world.entries('(objectClass=*)'));
  for (const role of site.roles) {
    const strangers = view.members(role).filter((id) => !site.people.includes(id));
    if (String(strangers) !== (role === 'payroll' ? STRANGER : '')) fail(`${role} also has "${strangers}"`);
  }
  if (world.writes.some(({ dn }) => String(dn) === STRANGER)) fail('An entry with no key was written');

  const letters = world.deadLetters().filter(({ violations }) => violations[0].code !== 'missing-parent');
  const lettered = new Set(letters.map(({ value }) => JSON.parse(String(value)).n));
  // It may have been stale, or a patch that met a deleted record.
  const mayBeMoot = ({ id, n, op }: SimulatedEvent) =>
    events.some(
      (other) => other.id === id && (other.n > n ? !other.isInvalid : other.op === 'delete' && op === 'patch'),
    );
  for (const event of events) {
    if (event.isInvalid && !lettered.has(event.n) && !mayBeMoot(event) && !run.mayBeDropped(event))
      fail(`The invalid event ${event.n} has no letter`);
    if (!event.isInvalid && lettered.has(event.n) && !run.hasRefused)
      fail(`Event ${event.n} is a letter, though nothing was refused`);
  }
  checkStore(run);
}

/** References and groups may be owed by others. */
export function ownOf({ site, world }: Run) {
  const view = new View(site, world.entries('(objectClass=*)'));
  return (id: string) => view.actual(id) && { ...view.actual(id), manager: undefined, roles: undefined };
}

export function snapshotOf(run: Run) {
  const { site, world, warned, unwritten } = run;
  const { states, marks } = world.redis.data;
  // The server has refused the second half of its add, and the delete that would take the first back.
  const isHalfMade = (id: string) =>
    run.hasRefused && world.entry(id) && states.get(`person:${id}`)?.account.ref === undefined;
  const isOwedTo = (id: string) =>
    warned.has(id) || unwritten.has(id) || isHalfMade(id) || states.get(`person:${id}`)?.owed.length > 0;
  // Under a former id and its successor, it is one entry.
  const isOwed = (id: string) => isOwedTo(id) || (site.hasFormerIds && id === SUCCESSOR && isOwedTo(FORMER));
  const own = run.kind.ownOf(run);
  return {
    writes: world.writes.length,
    people: new Map(site.people.flatMap((id) => (isOwed(id) ? [] : [[id, own(id)]]))),
    everyone: new Map(site.people.map((id) => [id, own(id)])),
    held: [...marks.held].sort(),
    hasFormerEntry: site.hasFormerIds && world.entry(FORMER) !== undefined,
    deleting: [...marks.held].filter((identity) => states.get(identity).owed.some(({ kind }) => kind === 'delete')),
  };
}

/** After a loss at rest. Until all is mended, only what was owed may be written. */
export function checkNothingIsRepeated(run: Run, before: ReturnType<typeof snapshotOf>, isMended: boolean): void {
  const after = snapshotOf(run);
  for (const [id, was] of before.people)
    if (!isDeepStrictEqual(was, after.everyone.get(id)) && !hasPasswordBack(run, id, was, after.everyone.get(id)))
      run.fail(`A loss has made ${id} ${json(after.everyone.get(id))} of ${json(was)}`);
  // What was owed may meet the guard once it is written.
  const isNew = (identity: string) => !before.held.includes(identity);
  const wasOwed = (identity: string) =>
    !isMended && identity.startsWith('person:') && !before.people.has(identity.slice(7));
  // Once a delete or a handover that was owed is written, there is no entry for what was held to harm.
  const isHandedOver = (identity: string) =>
    identity === `person:${FORMER}` && before.hasFormerEntry && run.world.entry(SUCCESSOR) !== undefined;
  const isMoot = (identity: string) =>
    wasOwed(identity) && (before.deleting.includes(identity) || isHandedOver(identity));
  const stillHeld = before.held.filter((identity) => after.held.includes(identity) || !isMoot(identity));
  if (String(after.held.filter((identity) => !(isNew(identity) && wasOwed(identity)))) !== String(stillHeld))
    run.fail(`A loss has made the holds [${after.held}] of [${before.held}]`);
  const write = run.world.writes
    .slice(before.writes)
    .find((each) => !isLockSentAgain(run, each) && !isPasswordSentAgain(run, each));
  if (isMended && write) run.fail(`A loss has led to a write to ${write.dn}`);
}

/** A lock that cannot be read is sent when in doubt. That it changed nothing is seen from who can bind. */
function isLockSentAgain({ site }: Run, { modifications = [] }): boolean {
  const removal = { operation: 'replace', attribute: 'userPassword', values: [] };
  return site.hidesPasswords && !site.passwordPolicy && isDeepStrictEqual(modifications, [removal]);
}

/** A stated limit. That it is the newest one is seen from what binds. */
function isPasswordSentAgain({ mayRepeatPasswords }: Run, { modifications = [] }): boolean {
  return mayRepeatPasswords && String(modifications.map(({ attribute }) => attribute)) === 'userPassword';
}

/** An open account that had lost its password gets the newest one: by the same limit, or as it comes again in turn. */
function hasPasswordBack(run: Run, id: string, was, is): boolean {
  const lock = run.locks.states.get(id);
  const mayComeBack = lock ? lock === 'unlocked' && run.mayRepeatPasswords : run.reordered.has(id);
  if (!mayComeBack || !mayLackPassword(run, id)) return false;
  return (
    was?.binds === null &&
    recordsOf(run, id).some(
      (record) =>
        record && !isClosed(record, run.world.clock.now()) && isDeepStrictEqual(is, { ...was, binds: record.password }),
    )
  );
}

export function checkNothingWaits({ world, fail }: Run): void {
  const { states, leases } = world.redis.data;
  for (const [identity, { owed, inbox }] of states)
    if (owed.length + inbox.length > 0)
      fail(`${identity} still has ${json({ owed, inbox: inbox.map(({ why }) => why) })}`);
  if (leases.size > 0) fail('The store still has leases');
}

function checkStore(run: Run): void {
  const { site, world, fail } = run;
  const { referrers } = world.redis.data;
  checkNothingWaits(run);
  if (run.hasCutShort) return;
  for (const role of site.roles.slice(2)) {
    for (const id of referrers.get(`role:${role}`).map((identity) => identity.split(':')[1]))
      if (!recordsOf(run, id).some((record) => record === undefined || record?.roles.includes(role)))
        fail(`${id} is still linked to ${role}`);
  }
}
