import { SYSTEM_CLOCK } from '../../common/clock.js';
import { messageOf, Outage } from '../../common/failures.js';
import { readSecret } from '../../config/secrets.js';
import type { LdapConfig } from '../../config/services.js';
import type { BindRefusals } from '../../sync/ports/bind-refusals.js';
import type { ReplicaSet } from '../../sync/ports/directory.js';
import { BindPacer, WrongPassword } from './bind-pacer.js';
import { Connection } from './connection.js';

/** Requests that were queued behind a failure fail with it, instead of each trying to connect. */
const RECONNECT_PAUSE_MS = 50;

/** The configured servers, with one shared connection that is opened when needed, to the first that takes it. */
export class Servers implements ReplicaSet {
  readonly #pacer: BindPacer;
  /** In the order in which they are tried. */
  #urls: readonly string[];
  #connection: Connection | undefined;
  /** It may be alone in refusing the password, so the next try goes to another. */
  #refusedBy: string | undefined;
  #failovers = 0;
  #opening: Promise<Connection> | undefined;
  #failure: { readonly outage: unknown; readonly until: number } | undefined;
  #closure: Outage | undefined;

  constructor(
    private readonly config: LdapConfig,
    refusals?: BindRefusals,
  ) {
    this.#pacer = new BindPacer(config.bindDn ?? '', SYSTEM_CLOCK, refusals);
    this.#urls = config.url;
  }

  get inUse(): string | undefined {
    return this.#connection?.url;
  }

  get failovers(): number {
    return this.#failovers;
  }

  async use(preferred: string | undefined): Promise<string> {
    if (preferred !== undefined && this.#urls.includes(preferred)) {
      this.#urls = [preferred, ...this.#urls.filter((url) => url !== preferred)];
      if (this.#connection?.url !== preferred) this.#connection?.close();
    }
    return (await this.connect()).url;
  }

  /** The shared connection. */
  connect(): Connection | Promise<Connection> {
    if (this.#connection && !this.#connection.isClosed) return this.#connection;
    if (this.#closure) throw this.#closure;
    if (this.#failure && Date.now() < this.#failure.until) throw this.#failure.outage;
    this.#opening ??= this.#open()
      .catch(this.fail)
      .finally(() => {
        this.#opening = undefined;
      });
    return this.#opening;
  }

  /** A connection of the caller's own, for the caller to close. */
  async bind(url: string): Promise<Connection> {
    const open = (): Promise<Connection> =>
      Connection.open(url, this.config).catch((error) => {
        if (error instanceof WrongPassword) this.#refusedBy = url;
        throw error;
      });
    const secret = passwordOf(this.config);
    const connection = await (secret ? this.#pacer.run(secret, open) : open());
    if (!this.#closure) return connection;
    // `close` came during the login, when there was nothing to close yet.
    connection.close();
    throw this.#closure;
  }

  /** Throws it, and has `connect` do so too for a moment. */
  readonly fail = (outage: unknown): never => {
    this.#failure = { outage, until: Date.now() + RECONNECT_PAUSE_MS };
    throw outage;
  };

  tryAnother(): void {
    if (this.config.url.length > 1) this.hangUp();
  }

  /** Ends the shared connection. The servers then take their turns, in order, starting after this one. */
  hangUp(): void {
    if (this.#connection?.isClosed !== false) return;
    const next = this.#urls.indexOf(this.#connection.url) + 1;
    this.#urls = [...this.#urls.slice(next), ...this.#urls.slice(0, next)];
    this.#connection.close();
  }

  close(): void {
    this.#closure = new Outage('ldap', 'The connection is closed.');
    this.#connection?.close();
  }

  async #open(): Promise<Connection> {
    const failures: string[] = [];
    const isLast = (url: string): number => Number(url === this.#refusedBy);
    for (const url of [...this.#urls].sort((a, b) => isLast(a) - isLast(b))) {
      try {
        const connection = await this.bind(url);
        if (this.#connection && this.#connection.url !== url) this.#failovers++;
        this.#connection = connection;
        this.#refusedBy = undefined;
        // A connection that is merely dropped is no reason for another failover.
        this.#urls = [url, ...this.#urls.filter((other) => other !== url)];
        return this.#connection;
      } catch (error) {
        failures.push(messageOf(error));
        // Servers that replicate each other also add up their failed binds.
        if (error instanceof WrongPassword || this.#closure) break;
      }
    }
    throw new Outage('ldap', failures.join(' '));
  }
}

/** A file that cannot be read is for the connection to report. */
function passwordOf({ password, passwordFile }: LdapConfig): string | undefined {
  try {
    return readSecret(password, passwordFile);
  } catch {
    return undefined;
  }
}
