// The peers from UnboundID's LDAP SDK.
import { join } from 'node:path';
import { type Kafka, program } from '../../deploy/local/index.js';
import { install } from '../../deploy/local/setup/install.js';
import { type Download, fetchWithMaven, folderOf, isCached } from '../../deploy/local/setup/maven.js';
import { MAVEN } from '../../deploy/local/setup/requirements.js';
import type { Bed } from './bed.js';
import { ATTRIBUTES, entryLdif, type Person, peopleOf, replaceLdif } from './people.js';
import type { Command } from './process.js';
import { firstLoad, type Writer } from './writers.js';

const VERSION = '7.0.6';
const SDK: Download = { name: `unboundid-${VERSION}`, artifacts: [`com.unboundid:unboundid-ldapsdk:${VERSION}`] };
const TRIAL_THREADS = [1, 2, 4, 8, 16, 32];
const TRIAL_PEOPLE = 20_000;

/** The command for a tool, named by its class under `com.unboundid.ldap.sdk`. */
export async function unboundId(tool: string, options: Record<string, string | number | true>): Promise<Command> {
  if (!isCached(SDK)) {
    await install([MAVEN]);
    await fetchWithMaven(SDK);
  }
  const args = Object.entries(options).flatMap(([name, value]) =>
    value === true ? [`--${name}`] : [`--${name}`, String(value)],
  );
  return [program('java'), '-cp', join(folderOf(SDK), '*'), `com.unboundid.ldap.sdk.${tool}`, ...args];
}

export function parallelUpdate(threads: number): Writer {
  const applying = (ldifOf: (person: Person) => string) => async (bed: Bed, people: Person[]) => {
    const { hostname, port } = new URL(bed.url);
    const command = await unboundId('unboundidds.tools.ParallelUpdate', {
      hostname,
      port,
      bindDN: bed.directory.bindDn,
      bindPassword: bed.directory.password,
      ldifFile: await bed.write('changes.ldif', people.map(ldifOf).join('')),
      rejectFile: join(bed.folder, 'rejects.ldif'),
      numThreads: threads,
      defaultAdd: true,
      useFirstRejectResultCodeAsExitCode: true,
    });
    return bed.launch(command).ended;
  };
  return {
    name: `parallel-update -t ${threads}`,
    load: applying((person) => entryLdif(person)),
    retitle: applying((person) => replaceLdif(person, ['title'])),
    resend: applying((person) => replaceLdif(person, ATTRIBUTES)),
  };
}

/** The thread count with which parallel-update is fastest on a short first load. */
export async function bestThreadCount(kafka: Kafka, people = TRIAL_PEOPLE): Promise<number> {
  const sample = peopleOf(Math.min(people, TRIAL_PEOPLE));
  const times: number[] = [];
  for (const threads of TRIAL_THREADS) {
    const { name, load } = parallelUpdate(threads);
    const { seconds } = await firstLoad(kafka, load, sample);
    console.error(`Trial of ${name} on ${sample.length} people: ${seconds.toFixed(2)} s`);
    times.push(seconds);
  }
  return TRIAL_THREADS[times.indexOf(Math.min(...times))];
}
