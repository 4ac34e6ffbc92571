/** What must hold after every write. */
import type { Call, Process } from '../support/memory/process.js';
import { View } from './model.js';
import type { Run } from './run.js';
import { LAG_MS, LEASE_MS } from './site.js';
import { closes, opens, type SimulatedEvent } from './workload.js';

/** A change to an entry, until its writer has stored the outcome. After a mishap it may be taken back, or done again. */
interface Write {
  process: Process;
  mishaps: number;
}

class PersonWatch {
  canBind = false;
  /** The event that the last opening or closing must have been for, at the least. */
  floor = 0;
  opening: Write | undefined;
  /** The newest title that may no longer be undone, and the write of a newer one. */
  settled = 0;
  title: (Write & { n: number }) | undefined;
  titleBefore: (Write & { n: number }) | undefined;
}

export class Watch {
  readonly #people: Map<string, PersonWatch>;
  readonly #removed = new Set<string>();
  /** Those whom the guard has let through and who can still bind, and those of them from before a loss. */
  readonly #admitted = new Set<string>();
  #admittedEarlier = new Set<string>();
  /** The events that have been taken for the cause of a closing. */
  readonly #spent = new Set<SimulatedEvent>();
  #countsFrom = 0;

  constructor(private readonly run: Run) {
    this.#people = new Map(run.site.people.map((id) => [id, new PersonWatch()]));
  }

  /** The guard's window is in Redis alone. */
  forgetCounts(): void {
    this.#removed.clear();
    this.#admittedEarlier = new Set(this.#admitted);
    // What it had let through is written for as long as the leases last.
    this.#countsFrom = this.run.world.clock.elapsed() + LEASE_MS;
  }

  afterWrite(process: Process): void {
    const { site, world, fail } = this.run;
    const entries = world.entries();
    for (const name of ['employeeNumber', 'mail', 'uid']) {
      const values = entries.flatMap(({ attributes }) => attributes[name]);
      if (new Set(values).size < values.length) fail(`Two entries have one ${name}: ${values}`);
    }
    const view = new View(site, entries);
    for (const [id, person] of this.#people) {
      this.#watchBinds(id, person, view.password(id) !== undefined, process);
      const n = Number(view.person(id)?.attributes.title[0].slice(1) ?? Number.NaN);
      if (n < person.settled) fail(`${id} went back from v${person.settled} to v${n}`);
      if (n === person.title?.n) continue;
      // To take a write back does not make the one before it any surer.
      const isTakenBack =
        n === person.titleBefore?.n && person.title.process === process && person.title.mishaps < process.mishaps;
      [person.titleBefore, person.title] = [
        person.title,
        isTakenBack ? person.titleBefore : { n, process, mishaps: process.mishaps },
      ];
    }
  }

  afterCall({ name, args, process }: Call, answer: unknown): void {
    if (name === 'log.append') this.#watchLetters(args[1]);
    if (name === 'store.admit')
      for (const [index, [identity]] of args[1].entries()) if (answer[index]) this.#admitted.add(identity.slice(7));
    if (name !== 'store.release') return;
    for (const { identity, state } of args[1]) {
      const person = this.#people.get(identity.replace('person:', ''));
      if (!person) continue;
      if (answer.includes(identity)) {
        process.mishaps++;
        continue;
      }
      const isSure = (write?: Write) => write?.process === process && write.mishaps === process.mishaps;
      // Until its event is in the record, a write may be taken back.
      const { base, edits = [] } = state?.record ?? {};
      const isStored = [base?.data?.title, ...edits.map(({ value }) => value)].includes(`v${person.title?.n}`);
      if (isSure(person.title) && isStored) person.settled = person.title.n;
      if (isSure(person.opening)) person.opening = undefined;
    }
  }

  /** When a group has refused an event, its password has not been set. */
  #watchLetters(payloads): void {
    for (const { headers } of payloads) {
      const words = String(headers.findLast(([name]) => name === 'ldapsync.violations')?.[1]);
      if (/did not modify cn=.*could not be taken back.*(set-password|unlock)/.test(words))
        this.run.fail(`What cannot be taken back went first: ${words}`);
    }
  }

  /** Nobody who has left can bind again but for a newer rehire, and the guard's limit holds until it is lifted. */
  #watchBinds(id: string, person: PersonWatch, canBind: boolean, process: Process): void {
    const { site, sent, hasReleased, reordered, fail, world } = this.run;
    const lock = this.run.locks.states.get(id);
    if (canBind && lock === 'locked') fail(`${id} can bind, although an operator has locked it`);
    // After an operator's order, no event need be behind a change.
    if (lock || canBind === person.canBind) return;
    person.canBind = canBind;
    const own = sent.filter((event) => event.id === id && event.n >= person.floor).sort((a, b) => a.n - b.n);
    if (canBind) {
      const opener = own.find((event) => opens(event) && !(world.clock.now() < Date.parse(event.data.start)));
      if (!opener) fail(`${id} can bind, and nothing since event ${person.floor} says so`);
      person.floor = opener?.n;
      // A change that a loss or a failover has cut short may still get this far.
      const isDoomed = world.clock.elapsed() < Math.max(this.#countsFrom, this.run.failedOverAt + LAG_MS);
      person.opening = { process, mishaps: process.mishaps - Number(isDoomed) };
      return;
    }
    if (person.opening && person.opening.process.mishaps > person.opening.mishaps) return;
    // No patch takes a start date away, so one that comes late still counts.
    // Nor does a patch undo a delete, so one from another partition counts until the next upsert is read.
    const mayBeLate = ({ op, data }) =>
      data?.start || (op === 'delete' && reordered.has(id) && own.some((each) => each.op === 'patch' && opens(each)));
    const late = sent.filter((event) => event.id === id && mayBeLate(event));
    const lateDelete = late.find((event) => event.op === 'delete' && event.n < person.floor && !this.#spent.has(event));
    const closer = lateDelete ?? own.find(closes) ?? late[0];
    this.#spent.add(closer);
    if (!closer) return void fail(`${id} is locked out, and nothing since event ${person.floor} says so`);
    // An event with a date opens and closes by itself.
    person.floor = closer.data?.start ? closer.n : closer.n + 1;
    this.#admitted.delete(id);
    if (this.#admittedEarlier.delete(id)) return;
    if (!hasReleased && world.clock.elapsed() >= this.#countsFrom && this.#removed.add(id).size > site.maxRemovals)
      fail(`The guard let ${[...this.#removed]} through`);
  }
}
