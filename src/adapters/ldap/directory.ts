import pThrottle from 'p-throttle';
import { Outage } from '../../common/failures.js';
import type { LdapConfig } from '../../config/services.js';
import { type ChangeRecord, Dn, type RawAttribute, type Schema, type SchemaOptions } from '../../ldap-schema/index.js';
import type { BindRefusals } from '../../sync/ports/bind-refusals.js';
import type {
  Found,
  InspectableDirectory,
  LdapError,
  LdapRequest,
  ReplicaSet,
  Search,
} from '../../sync/ports/directory.js';
import { ANY_ENTRY, probeAbsence } from '../../sync/ports/directory.js';
import { type Connection, ConnectionLost } from './connection.js';
import { Fullness } from './fullness.js';
import { Gate } from './gate.js';
import { effectiveRights, estimate } from './inspect.js';
import { enforcesLockout } from './lockout.js';
import { searchPages } from './pages.js';
import type { Response } from './patches.js';
import { endingBefore, type Request, searchRequest, writeRequest } from './requests.js';
import { classify } from './results.js';
import { type Send, search } from './search.js';
import { Servers } from './servers.js';
import { SubschemaReader } from './subschema.js';
import { Suspects } from './suspects.js';

const WRITES_IN_FLIGHT = 64;
const SEARCHES_IN_FLIGHT = 16;
/** 389 DS works on five requests of a connection at a time, and one must be left for a leaver. */
const SLOW_SEARCHES_IN_FLIGHT = 4;
const MAX_STRIKES = 3;

const BREAKS_CONNECTION: LdapError = {
  kind: 'refused',
  result: 'breaks-connection',
  meaning: `it dropped the connection ${MAX_STRIKES} times on this request alone, which may be too large for it`,
  detail: '',
};

const ROOT_DSE: Search = { base: new Dn([]), scope: 'base', filter: ANY_ENTRY, attributes: [] };

/** Sends searches and writes, so many at a time. Which server gets them is for `Servers` to say. */
export class LdapDirectory implements InspectableDirectory {
  onOperation: ((operation: LdapRequest) => void) | undefined;
  readonly replicas: ReplicaSet | undefined;
  readonly #writes = new Gate(WRITES_IN_FLIGHT, WRITES_IN_FLIGHT / 4);
  readonly #searches = new Gate(SEARCHES_IN_FLIGHT);
  readonly #slowSearches = new Gate(SLOW_SEARCHES_IN_FLIGHT);
  readonly #paging = new Set<Connection>();
  readonly #alone = new Gate(1);
  readonly #suspects = new Suspects();
  readonly #fullness = new Fullness();
  readonly #subschemas: SubschemaReader;
  readonly #awaitTurn: (() => Promise<void>) | undefined;
  readonly #servers: Servers;

  constructor(
    private readonly config: LdapConfig,
    schemaOptions: SchemaOptions,
    refusals?: BindRefusals,
  ) {
    this.#servers = new Servers(config, refusals);
    this.replicas = config.url.length > 1 ? this.#servers : undefined;
    this.#subschemas = new SubschemaReader(this.#send, schemaOptions);
    const limit = config.maxWritesPerSecond;
    this.#awaitTurn =
      limit === undefined ? undefined : pThrottle({ limit, interval: 1000, strict: true })(async () => {});
  }

  readSchema(base: Dn): Promise<Schema> {
    return this.#subschemas.read(base);
  }

  async enforcesLockout(base: Dn, schema: Schema): Promise<boolean> {
    return enforcesLockout(this.#send, schema, base);
  }

  search(asked: Search): Promise<Found[]> {
    return search(asked.givesWay ? this.#sendSlow : this.#send, asked);
  }

  async *pages(asked: Search): AsyncGenerator<Found[]> {
    const { send, end } = await this.#openForPaging();
    try {
      yield* searchPages(send, asked);
    } finally {
      end();
    }
  }

  async estimate(asked: Search): Promise<number | undefined> {
    const { send, end } = await this.#openForPaging();
    return estimate(send, asked).finally(end);
  }

  effectiveRights(asked: Search, account: Dn): Promise<Found[]> {
    return effectiveRights(this.#send, asked, account);
  }

  async write(change: ChangeRecord, lastCheck?: () => void): Promise<LdapError | undefined> {
    const strikes = this.#suspects.strikesOf(change);
    if (strikes !== undefined && strikes >= MAX_STRIKES) return BREAKS_CONNECTION;
    const readFrom = this.#servers.inUse;
    const response = await (strikes === undefined
      ? this.#writeShared(change, readFrom, lastCheck)
      : this.#alone.run(() => this.#writeAlone(change, readFrom, strikes, lastCheck)));
    if (response.status === 0) return undefined;
    const { kind, ...refusal } = classify(response);
    if (this.#fullness.explains(refusal, change)) {
      this.tryAnotherServer();
      const words = refusal.detail === '' ? '' : ` It says: ${refusal.detail}`;
      throw new Outage('ldap', `The directory takes no writes: its database or its disk seems to be full.${words}`);
    }
    if (kind !== 'outage') return { kind, ...refusal };
    this.#servers.hangUp();
    throw new Outage('ldap', `The directory takes no writes: ${refusal.meaning} (${refusal.result}).`);
  }

  lacks(dn: Dn, attribute: string, held: RawAttribute): Promise<boolean> {
    return probeAbsence(this, dn, attribute, held);
  }

  /** Throws an Outage unless a bound connection answers. It waits behind no other request, and is not reported. */
  async ping(): Promise<void> {
    const response = await (await this.#servers.connect()).send(searchRequest(ROOT_DSE)).catch(this.#servers.fail);
    const { kind, meaning, result } = classify(response);
    if (kind !== 'outage') return;
    this.#servers.hangUp();
    throw new Outage('ldap', `The directory takes no requests: ${meaning} (${result}).`);
  }

  tryAnotherServer(): void {
    this.#servers.tryAnother();
  }

  /** Also fails the requests that are under way. */
  close(): void {
    this.#servers.close();
    for (const connection of this.#paging) connection.close();
  }

  readonly #send: Send = (request) => this.#searches.run(() => this.#searchShared(request));
  readonly #sendSlow: Send = (request) => this.#slowSearches.run(() => this.#searchShared(request));

  async #searchShared(request: Request): Promise<Response> {
    return this.#timed(await this.#servers.connect(), 'search', endingBefore(this.config.timeout, request)).catch(
      this.#servers.fail,
    );
  }

  /**
   * OpenLDAP keeps the place of one paged search for each connection. No time limit is sent, since 389 DS would count
   * it over all pages.
   */
  async #openForPaging(): Promise<{ send: Send; end(): void }> {
    const own = await this.#servers.bind((await this.#servers.connect()).url);
    this.#paging.add(own);
    return {
      send: (request) => this.#timed(own, 'search', request),
      end: () => {
        this.#paging.delete(own);
        own.close();
      },
    };
  }

  async #timed(connection: Connection, operation: LdapRequest['operation'], request: Request): Promise<Response> {
    const start = performance.now();
    let result = 'connectionLost';
    try {
      const response = await connection.send(request);
      result = response.status === 0 ? 'success' : classify(response).result;
      return response;
    } finally {
      this.onOperation?.({ operation, result, seconds: (performance.now() - start) / 1e3 });
    }
  }

  async #writeShared(change: ChangeRecord, readFrom: string | undefined, lastCheck?: () => void): Promise<Response> {
    await this.#writes.enter();
    try {
      const connection = this.#toWriteTo(await this.#servers.connect(), readFrom);
      if (this.#awaitTurn) await this.#awaitTurn();
      lastCheck?.();
      return await this.#timed(connection, change.kind, writeRequest(change)).catch((error) => {
        this.#suspects.note(change, 0);
        return this.#servers.fail(error);
      });
    } finally {
      this.#writes.leave();
    }
  }

  /** On a connection of its own, a write that breaks connections takes no other with it, and is found out. */
  async #writeAlone(
    change: ChangeRecord,
    readFrom: string | undefined,
    strikes: number,
    lastCheck?: () => void,
  ): Promise<Response> {
    const { url } = this.#toWriteTo(await this.#servers.connect(), readFrom);
    await this.#awaitTurn?.();
    const own = await this.#servers.bind(url);
    try {
      lastCheck?.();
      const response = await this.#timed(own, change.kind, writeRequest(change));
      this.#suspects.clear(change);
      return response;
    } catch (error) {
      if (!(error instanceof ConnectionLost) || error.wasSilent) throw error;
      // Only a server that still answers can blame the write.
      (await this.#servers.bind(url)).close();
      this.#suspects.note(change, strikes + 1);
      throw error;
    } finally {
      own.close();
    }
  }

  /** Replicas lag, so a write that was planned on what one server holds is planned again for another. */
  #toWriteTo(connection: Connection, readFrom: string | undefined): Connection {
    if (readFrom !== undefined && connection.url !== readFrom) {
      throw new Outage('ldap', `The directory at ${connection.url} has taken over from ${readFrom}.`);
    }
    return connection;
  }
}
