import { MemoryBroker, type Partition } from '../../../src/adapters/memory/broker.js';
import { MemoryClock } from '../../../src/adapters/memory/clock.js';
import { MemoryDirectory } from '../../../src/adapters/memory/directory.js';
import { JobData } from '../../../src/adapters/memory/job-queue.js';
import { StoreData } from '../../../src/adapters/memory/store-data.js';
import type { Services } from '../../../src/app/services.js';
import { Worker } from '../../../src/app/worker.js';
import { type Section, WORKER_SECTIONS } from '../../../src/config/config.js';
import { ConfigDocument } from '../../../src/config/document.js';
import { interpret, type Loaded } from '../../../src/config/load.js';
import { type ChangeRecord, matchesFilter, parseFilter, parseLdif } from '../../../src/ldap-schema/index.js';
import { defaultConfiguration, override, type Settings } from '../configuration.js';
import { unit } from '../events.js';
import { type Call, type Fault, Process } from './process.js';

export const START = Date.parse('2026-03-01T09:00:00Z');
const PATIENCE_MS = 600_000;

export interface WorldOptions {
  seed?: number;
  partitions?: number;
  /** Whether the directory enforces locks. Without, a leaver's password is removed. */
  passwordPolicy?: boolean;
  /** Overrides for the default configuration. */
  config?: Settings | ((world: World) => Settings);
}

/** A whole sync in memory: the real worker and commands, on the twins of Kafka, Redis, the directory and the clock. */
export class World {
  readonly name = 'hr';
  readonly topic = 'hr.people';
  readonly deadLetterTopic = 'hr.dead-letters';
  readonly stateTopic = 'hr.state';
  /** Holds `ou=people`, `ou=groups` and `ou=disabled`. */
  readonly base = 'dc=example';
  readonly clock: MemoryClock;
  readonly broker: MemoryBroker;
  readonly directory: MemoryDirectory;
  readonly redis = { data: new StoreData() };
  readonly jobs = new JobData();
  readonly processes: Process[] = [];
  /** What ldapsync has written, oldest first. */
  readonly writes: ChangeRecord[] = [];
  setup: Loaded<Section>;
  /** The process whose call is having its effect. */
  caller: Process | undefined;
  /** Sees each call to a port, and may give it a fault. */
  intercept: ((call: Call) => Fault | undefined) | undefined;
  onAnswer: ((call: Call, answer: unknown) => void) | undefined;
  onWrite: ((change: ChangeRecord) => void) | undefined;
  latency = () => 1;
  fetchSize = () => 2000;
  settings: Settings;

  constructor({ seed = 1, partitions = 1, passwordPolicy = true, config = {} }: WorldOptions = {}) {
    this.clock = new MemoryClock(seed, START);
    this.broker = new MemoryBroker(this.clock);
    this.broker.createTopic(this.topic, partitions);
    this.directory = new MemoryDirectory(this.base, passwordPolicy);
    this.directory.onWrite = (change) => {
      if (!this.caller) return;
      this.writes.push(change);
      this.onWrite?.(change);
    };
    this.ldapModify(['people', 'groups', 'disabled'].map((name) => unit(name, this.base)).join(''));
    const directory = { url: 'ldap://localhost', bindDn: 'cn=sync', password: 'unused', base: this.base };
    const servers = { kafka: { brokers: ['localhost:9092'] }, redis: { url: 'redis://localhost' }, directory };
    this.settings = defaultConfiguration({ ...this, ...servers });
    this.configure(typeof config === 'function' ? config(this) : config);
  }

  /** Changes the configuration for processes started from now on. */
  configure(overrides: Settings): void {
    this.settings = override(this.settings, overrides);
    this.setup = interpret(new ConfigDocument('ldapsync.yaml', JSON.stringify(this.settings)), WORKER_SECTIONS, {});
  }

  /** Publishes events as JSON, keyed by id. */
  produce(events: Settings[], placement = {}) {
    return this.produceRaw(
      events.map((event) => ({ key: event.id?.toString(), value: JSON.stringify(event) })),
      placement,
    );
  }

  /** A null value is a tombstone. */
  produceRaw(messages, placement = {}) {
    const bytes = (given) => (given === null || given === undefined ? null : Buffer.from(given));
    return messages.map(({ key, value, headers = {} }) => {
      const payload = {
        key: bytes(key),
        value: bytes(value),
        headers: Object.entries(headers).map(([name, text]) => [name, bytes(text)]),
      };
      return this.broker.produce(this.topic, payload, placement);
    });
  }

  spawn(name: string): Process {
    const process = new Process(`${name}${this.processes.length + 1}`, this);
    this.processes.push(process);
    return process;
  }

  /** It runs only while the clock is moved on. */
  startWorker(untilIdle = false) {
    const process = this.spawn('worker');
    const worker = new Worker(process.services, process.logger, untilIdle);
    return Object.assign(process, { worker, ended: worker.run(async () => process.kill()) });
  }

  /** Runs a worker until nothing is left to do, and gives its counts. */
  async runUntilIdle() {
    const { worker, ended } = this.startWorker(true);
    await this.finish(ended);
    return worker.tally.counts;
  }

  send(...events: Settings[]) {
    this.produce(events);
    return this.runUntilIdle();
  }

  /** Runs one of the commands in `operator.ts` to its end. */
  run<T>(command: (services: Services) => Promise<T>): Promise<T> {
    return this.finish(command(this.spawn('command').services));
  }

  /** Moves the clock on until the promise is settled. */
  async finish<T>(promise: Promise<T>): Promise<T> {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    await this.until(() => isSettled);
    return promise;
  }

  /** Moves the clock on until the condition holds. */
  async until(holds: () => unknown): Promise<void> {
    await this.clock.advance(PATIENCE_MS, () => Boolean(holds()));
    if (!holds()) throw new Error(`Waited ${PATIENCE_MS} ms for ${holds}`);
  }

  untilCommitted(): Promise<void> {
    return this.until(() => this.lag() === 0);
  }

  lag(): number {
    const { offsets } = this.broker.group(`ldapsync-${this.name}`);
    return this.broker
      .partitionsOf(this.topic)
      .reduce((sum, each) => sum + each.end - Math.max(each.start, offsets.get(each)?.offset ?? 0), 0);
  }

  /** Changes the directory behind the program's back. A record without a changetype is added. */
  ldapModify(ldif: string): void {
    this.caller = undefined;
    for (const record of parseLdif(ldif)) {
      const code = this.directory.perform(record.kind === 'entry' ? { ...record, kind: 'add' } : record);
      if (code !== 0) throw new Error(`The directory gave ${code} for ${record.dn}`);
    }
  }

  entries(filter = '(employeeNumber=*)') {
    const parsed = parseFilter(filter);
    return this.directory.entries
      .filter((entry) => matchesFilter(entry, parsed))
      .map((entry) => ({
        dn: String(entry.dn),
        attributes: Object.fromEntries(
          entry.toRaw().map(({ description, values }) => [description, values.map(String)]),
        ),
      }));
  }

  /** The entry with this `employeeNumber`, if there is one. */
  entry(id: string) {
    return this.entries(`(employeeNumber=${id})`).at(0);
  }

  canBind(id: string, password: string): boolean {
    const entry = this.entry(id);
    return entry !== undefined && this.directory.canBind(entry.dn, password);
  }

  /** All that a topic holds, with its headers as text. */
  read(topic: string) {
    return this.broker
      .partitionsOf(topic)
      .flatMap(({ messages }) => messages)
      .map(({ key, value, headers, place }) => ({
        ...place,
        key,
        value,
        headers: Object.fromEntries(headers.map(([name, bytes]) => [name, bytes?.toString()])),
      }));
  }

  deadLetters() {
    return this.read(this.deadLetterTopic).map((message) => ({
      ...message,
      id: message.headers['ldapsync.id'],
      reason: message.headers['ldapsync.reason'],
      violations: JSON.parse(message.headers['ldapsync.violations']),
    }));
  }

  decisions() {
    return this.read(`${this.name}.decisions`).map(({ value }) => JSON.parse(String(value)));
  }

  /** Gives a list that gains each write request from now on, refused ones too. */
  watchRequests(): ChangeRecord[] {
    const requests: ChangeRecord[] = [];
    this.directory.rules.add((change) => void requests.push(change));
    return requests;
  }

  /** As FLUSHALL does: the records and the jobs are gone. */
  flushRedis(): void {
    this.redis.data = new StoreData();
    this.jobs.jobs.clear();
  }

  /** Gives a function that starts Redis again from this backup. The links are as they were last before a loss. */
  backUpRedis(): () => void {
    const [data, jobs] = [copyOf(this.redis.data), structuredClone(this.jobs.jobs)];
    const { referrers } = this.redis.data;
    return () => {
      this.redis.data = Object.assign(copyOf(data), { referrers });
      this.jobs.jobs.clear();
      for (const [name, job] of jobs) this.jobs.jobs.set(name, { ...job, run: undefined });
      this.jobs.changed.notify();
      // Each has to connect again.
      for (const { services } of this.processes) services.lossDetector.doubt();
    };
  }

  /** As a tool does, while no worker runs. With no offset, as when the group expires. */
  resetOffsets(offsetOf?: (partition: Partition, committed: number) => number): void {
    const { offsets } = this.broker.group(`ldapsync-${this.name}`);
    for (const [partition, { offset }] of offsets) {
      if (offsetOf) offsets.set(partition, { offset: offsetOf(partition, offset), metadata: null });
      else offsets.delete(partition);
    }
  }

  /** As retention does. By default it removes every message. */
  expire(topic = this.topic, before = ({ end }: Partition) => end): void {
    for (const partition of this.broker.partitionsOf(topic)) this.broker.deleteBefore(partition, before(partition));
  }
}

function copyOf({ states, marks, disabled, referrers, ...plain }: StoreData): StoreData {
  const copy = Object.assign(new StoreData(), structuredClone(plain));
  for (const [identity, state] of states) copy.put(identity, state);
  for (const identity of disabled) copy.disabled.add(identity);
  return copy;
}
