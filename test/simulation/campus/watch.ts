/** What must hold after every write in the university. */
import type { Call, Process } from '../../support/memory/process.js';
import type { PlainEntry } from '../model.js';
import type { Run } from '../run.js';
import { LEASE_MS } from '../site.js';
import { closes } from '../workload.js';
import { membersOf, View } from './model.js';
import { DELETE_AFTER_MS, FORMER, SUCCESSOR } from './site.js';

const idOf = ({ attributes }: PlainEntry) => attributes.employeeNumber[0];
const addressesOf = ({ attributes: { mail, description = [] } }: PlainEntry) => [...mail, ...description];
const isLocked = ({ attributes }: PlainEntry) => attributes.pwdAccountLockedTime !== undefined;
/** An entry is known by its number, which outlasts renames and a change of id. */
const byNumber = ({ people }: View) => new Map(people.map((entry) => [entry.attributes.uidNumber[0], entry]));

export class Watch {
  #before = new View([]);
  /** Each number that was ever given, and the process that gave it. */
  readonly #numbers = new Map<string, Process | undefined>([['102', undefined]]);
  readonly #harmed = new Set<string>();
  readonly #grants = new Map<string, { id: string; process: Process; mishaps: number; isStored: boolean }>();
  /** Those who were locked, until they are open again and nothing is owed. Their groups go as part of that removal. */
  readonly #leavers = new Set<string>();
  #countsFrom = 0;

  constructor(private readonly run: Run) {}

  /** The guard's window is in Redis alone. What it had let through is written for as long as the leases last. */
  forgetCounts(): void {
    this.#harmed.clear();
    this.#countsFrom = this.run.world.clock.elapsed() + LEASE_MS;
  }

  afterCall({ name, args, process }: Call, lost): void {
    if (name !== 'store.release' || lost.length > 0) return;
    for (const { state } of args[1])
      if (state?.account.disabled === false && state.owed.length === 0) this.#leavers.delete(state.id);
    for (const [membership, grant] of this.#grants) {
      const { state } = args[1].find(({ state }) => state?.id === grant.id) ?? {};
      const isIts = (group?: string) => membership.includes(` cn=${group},`);
      // A failover just before the grant cuts its event short, too.
      const isUndecided = state?.owed.some(({ group }) => isIts(group)) && !state.account.groups?.some(isIts);
      if (state && !isUndecided && grant.process === process && grant.mishaps === process.mishaps)
        grant.isStored = true;
    }
  }

  afterWrite(process: Process, change): void {
    const { world, fail } = this.run;
    const view = new View(world.entries('(objectClass=*)'));
    const { people, groups } = view;
    const distinct = {
      id: people.map((entry) => idOf(entry).replace(SUCCESSOR, FORMER)),
      login: people.flatMap(({ attributes }) => attributes.uid),
      address: people.flatMap(addressesOf),
      number: people.flatMap(({ attributes }) => attributes.uidNumber),
      'group number': groups.flatMap(({ attributes }) => attributes.gidNumber ?? []),
    };
    for (const [name, values] of Object.entries(distinct))
      if (new Set(values).size < values.length) fail(`One ${name} is there twice: ${values}`);
    if (!change.isHashedByServer && JSON.stringify(change.attributes ?? change.modifications ?? []).includes('"first"'))
      fail(`The password of ${change.dn} is written in the clear`);

    const [before, after] = [byNumber(this.#before), byNumber(view)];
    for (const [number, entry] of after) {
      const { uid, homeDirectory, gidNumber } = entry.attributes;
      if (homeDirectory[0] !== `/home/${uid}` || gidNumber[0] !== number)
        fail(`${idOf(entry)} is ${uid} and ${number}, with ${homeDirectory} and ${gidNumber}`);
      if (before.has(number)) this.#watchChange(before.get(number), entry, view);
      else if (this.#numbers.has(number)) fail(`${idOf(entry)} has ${number}, which was given before`);
      else this.#numbers.set(number, process);
    }
    for (const [number, entry] of before) if (!after.has(number)) this.#watchDelete(entry, process);
    if (change.kind === 'rename') this.#count('move', this.#subjectOf(change.dn));
    this.#before = view;
  }

  #subjectOf(dn: unknown): string {
    return this.#before.idOf(String(dn)) ?? /u\d/.exec(String(dn))[0];
  }

  /** After a refusal, a change may be one that takes another back. */
  #watchChange(was: PlainEntry, is: PlainEntry, view: View): void {
    const { fail, hasRefused } = this.run;
    const id = idOf(is);
    if (was.attributes.uid[0] !== is.attributes.uid[0]) fail(`${id} has a new login`);
    if (isLocked(was) && !isLocked(is)) this.#count('unlock', id);
    // An unlock that is cut short is taken back, also where the lock came with a former id.
    const closers = [id, id.replace(SUCCESSOR, FORMER)].flatMap((each) => this.#sentFor(each)).filter(closes);
    if (!isLocked(was) && isLocked(is) && closers.length === 0) fail(`${id} is locked out`);
    if (isLocked(is)) this.#leavers.add(id);
    if (hasRefused) return;
    const lost = addressesOf(was).find((address) => !addressesOf(is).includes(address));
    if (lost) fail(`${id} has lost ${lost}`);
    if (was.attributes.telephoneNumber && !is.attributes.telephoneNumber) this.#count('clear', id);
    // By login, since a unit's move leaves DNs behind for a while.
    const [login] = is.attributes.uid;
    const groupsIn = ({ groups }: View) =>
      groups.filter((group) => membersOf(group).some((value) => value === login || value.startsWith(`uid=${login},`)));
    const [had, has] = [groupsIn(this.#before), groupsIn(view)].map((groups) =>
      groups.map(({ dn }) => `${login} ${dn}`),
    );
    const process = this.run.world.caller;
    for (const membership of has.filter((each) => !had.includes(each)))
      this.#grants.set(membership, { id, process, mishaps: process.mishaps, isStored: false });
    // A grant whose worker never stored it is taken back, which revokes nothing.
    const counts = (membership: string) => this.#grants.get(membership)?.isStored ?? true;
    if (!this.#leavers.has(id) && has.length < had.length && had.some((each) => !has.includes(each) && counts(each)))
      this.#count('revocation', id);
  }

  #watchDelete(entry: PlainEntry, process: Process): void {
    const { site, world, hasRefused, fail } = this.run;
    const id = idOf(entry);
    const isDue = (event) => {
      const since = event.data?.end ? Date.parse(event.data.end) : this.run.sentAt.get(event);
      return site.deletesLeavers && closes(event) && world.clock.now() >= since + DELETE_AFTER_MS;
    };
    // A server that lags can mislead a plan into a write that is refused.
    const mayBeTakenBack =
      (hasRefused || site.hasReplicas) && this.#numbers.get(entry.attributes.uidNumber[0]) === process;
    if (!mayBeTakenBack && !this.#sentFor(id).some((event) => event.op === 'delete' || isDue(event)))
      fail(`${id} is deleted, and nothing says so yet`);
  }

  #sentFor(id: string) {
    return this.run.sent.filter((event) => event.id === id);
  }

  #count(kind: string, id: string): void {
    const { site, world, hasReleased, fail } = this.run;
    if (kind !== site.limited || hasReleased || world.clock.elapsed() < this.#countsFrom) return;
    // Under a former id and its successor, it is one entry.
    this.#harmed.add(id.replace(SUCCESSOR, FORMER));
    if (this.#harmed.size > site.limit) fail(`The guard let a ${kind} of ${[...this.#harmed]} through`);
  }
}
