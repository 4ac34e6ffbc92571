import type { Call, Fault } from '../support/memory/process.js';
import { Dice } from './dice.js';
import type { Run } from './run.js';
import { LEASE_MS } from './site.js';

const CODES = { busy: 51, other: 80, noAccess: 50, constraintViolation: 19 };
/** Most calls of a quiet worker only ask whether anything has happened. They are struck too, but seldom. */
const IDLE_CALLS = /^(log\.(spans|committed|fetch)|store\.(judge|abandoned)|jobs\.)/;
/** Chance alone seldom finds a write that is overtaken, or the moment before its outcome is stored. */
const AT_A_WRITE: Fault[] = [
  { kind: 'crash', when: 'after' },
  { kind: 'delay', when: 'before', duration: LEASE_MS / 4 },
  { kind: 'delay', when: 'before', duration: LEASE_MS / 2 },
  { kind: 'pause', when: 'before', duration: 3 * LEASE_MS },
];
const AT_A_TEAM: Fault = { kind: 'delay', when: 'before', duration: LEASE_MS / 2 };
const AT_A_LETTER: Fault = { kind: 'time-out', when: 'before' };

/** Lets faults strike at any call, and the directory refuse any write. Gives a function that ends that. */
export function injectFaults(run: Run): () => void {
  const { world, dice } = run;
  const rate = dice.pick([0, 0.01, 0.03, 0.06]);
  const refusalRate = dice.pick([0, 0, 0.05, 0.15]);
  const kinds = { 'time-out': dice.pick([1, 6]), crash: dice.pick([0, 2]), pause: dice.pick([0, 1]) };
  const aim = Dice.of(run.seed + 2 ** 29);
  const isAiming = aim.chance(0.25);
  const aimedAt = (name: string, [subject]): Fault | undefined => {
    if (name === 'directory.write') {
      if (String(subject.dn).includes(',ou=teams,') && aim.chance(0.5)) return AT_A_TEAM;
      if (aim.chance(0.15)) return aim.pick(AT_A_WRITE);
    }
    return name === 'log.append' && subject === world.deadLetterTopic && aim.chance(0.3) ? AT_A_LETTER : undefined;
  };

  world.intercept = ({ process, name, args }: Call): Fault | undefined => {
    const aimed = isAiming && aimedAt(name, args);
    if (aimed) {
      run.noteFault(`${process.name}: ${aimed.kind} ${aimed.when} ${name}`);
      return aimed;
    }
    const isIdle = IDLE_CALLS.test(name) && !(name.startsWith('jobs.') && args[0]?.length > 0);
    if (!dice.chance(isIdle ? rate / 20 : rate)) return undefined;
    const fault = { kind: dice.weighted(kinds), when: dice.pick(['before', 'after']), duration: dice.below(8000) };
    run.noteFault(`${process.name}: ${fault.kind} ${fault.when} ${name}`);
    // The warnings of a batch are told once it is stored.
    if (name === 'store.release' && fault.when === 'after' && run.hasRefused)
      for (const { identity } of args[1]) run.warned.add(identity.split(':')[1]);
    return fault;
  };
  const refuseAtRandom = (change) =>
    dice.chance(refusalRate) ? refuse(run, change, dice.pick(Object.keys(CODES))) : undefined;
  world.directory.rules.add(refuseAtRandom);
  return () => {
    world.intercept = undefined;
    world.directory.rules.delete(refuseAtRandom);
  };
}

/** Has one group, or one person's entry, refuse all writes. Gives a function that ends that. */
export function forbidSomething(run: Run): () => void {
  const { world, dice, site } = run;
  const name = dice.pick(run.kind.forbiddable(site));
  const result = dice.pick(Object.keys(CODES));
  const isAbout = ({ dn }) => String(dn).startsWith(`cn=${name},`) || String(dn) === world.entry(name)?.dn;
  // With no other entry to show that it may write at all, a worker rightly waits for its rights for ever.
  const wouldNeverEnd = () => result === 'noAccess' && world.entries().length < 2;
  const rule = (change) => (isAbout(change) && !wouldNeverEnd() ? refuse(run, change, result) : undefined);
  run.tell(`${name} refuses writes with ${result}`);
  world.directory.rules.add(rule);
  return () => world.directory.rules.delete(rule) && run.tell(`${name} takes writes again`);
}

/** Has every search by one attribute meet the server's limit. Gives a function that ends that. */
export function dropIndex(run: Run): () => void {
  const { unindexed } = run.world.directory;
  const attribute = run.serverDice.pick(['member', 'memberUid', 'manager', 'mail']);
  run.hasRefused = true;
  run.noteFault(`${attribute} has no index`);
  unindexed.add(attribute);
  return () => unindexed.delete(attribute) && run.tell(`${attribute} has its index again`);
}

function refuse(run: Run, { kind, dn }, result: string): number {
  run.hasRefused = true;
  run.noteFault(`${run.world.caller?.name}: ${result} for ${kind} ${dn}`);
  return CODES[result];
}
