import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'ldapts';
import type { Bed } from './bed.js';
import type { Person } from './people.js';

/** People a second. */
export const RATE = 200;
const POLL_MS = 1;
const PATIENCE_MS = 60_000;
/** A reader that asked for a whole backlog at once would slow down the writer that it waits for. */
const IDS_IN_A_SEARCH = 100;

/**
 * Sends people at a steady rate, however slow the answers are, and gives for each the milliseconds until a reader on
 * another connection found the entry.
 */
export function timeUntilVisible(bed: Bed, people: Person[], send: (person: Person) => Promise<unknown>) {
  const sentAt = new Map<string, number>();
  const times = new Map<string, number>();
  let failure: unknown;

  async function sendAll() {
    const start = performance.now();
    for (const [n, person] of people.entries()) {
      await sleep(Math.max(0, start + (n * 1000) / RATE - performance.now()));
      sentAt.set(person.id, performance.now());
      send(person).catch((error) => {
        failure = error;
      });
    }
  }

  async function look(reader: Client) {
    const [[oldest, since]] = sentAt;
    if (performance.now() - since > PATIENCE_MS) throw new Error(`${oldest} never became visible`);
    const ids = [...sentAt.keys()].slice(0, IDS_IN_A_SEARCH);
    const { searchEntries } = await reader.search(bed.directory.base, {
      filter: `(|${ids.map((id) => `(employeeNumber=${id})`).join('')})`,
      attributes: ['employeeNumber'],
    });
    for (const { employeeNumber } of searchEntries) {
      const id = String(employeeNumber);
      times.set(id, performance.now() - Number(sentAt.get(id)));
      sentAt.delete(id);
    }
  }

  async function watch(reader: Client) {
    while (times.size < people.length) {
      if (failure) throw failure;
      if (sentAt.size > 0) await look(reader);
      await sleep(POLL_MS);
    }
  }

  return bed.connected(async (reader) => {
    await Promise.all([sendAll(), watch(reader)]);
    return people.map(({ id }) => Number(times.get(id)));
  });
}
