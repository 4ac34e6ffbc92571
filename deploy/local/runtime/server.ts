import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastWill } from './last-will.js';
import { type TemporaryFolder, temporaryFolder } from './temporary-folder.js';

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 15_000;

export interface Recipe {
  /** Runs the server in the foreground. */
  command: [program: string, ...args: string[]];
  env?: Record<string, string>;
  /** Rejects until the server does real work. */
  probe(): Promise<unknown>;
  /** Runs once, after the first start. */
  seed?(): Promise<unknown>;
  /** Runs once the server is gone for good. */
  release?(): void;
}

/** A server process and its data. Neither outlives this process, nor keeps it alive. */
export class LocalServer {
  readonly #name: string;
  readonly #folder: TemporaryFolder;
  readonly #recipe: Recipe;
  #child: ChildProcess | undefined;

  /** Starts a server in a new folder, which `prepare` fills. */
  static async launch(name: string, prepare: (folder: string) => Promise<Recipe>): Promise<LocalServer> {
    const folder = await temporaryFolder(name);
    let server: LocalServer | undefined;
    try {
      const recipe = await prepare(folder.path);
      server = new LocalServer(name, folder, recipe);
      await server.start();
      await recipe.seed?.();
      return server;
    } catch (error) {
      await (server ? server.dispose() : folder.remove());
      throw error;
    }
  }

  private constructor(name: string, folder: TemporaryFolder, recipe: Recipe) {
    this.#name = name;
    this.#folder = folder;
    this.#recipe = recipe;
  }

  get folder(): string {
    return this.#folder.path;
  }

  get logFile(): string {
    return join(this.folder, 'console.log');
  }

  /** Undefined while the server is stopped. */
  get pid(): number | undefined {
    return this.#child?.pid;
  }

  /** Starts again, on the same port and with the same data, and waits until the server answers. */
  async start(): Promise<void> {
    if (!this.#child) await this.#spawn();
    const deadline = Date.now() + START_TIMEOUT_MS;
    for (;;) {
      try {
        await this.#recipe.probe();
        return;
      } catch (cause) {
        if (!this.#child || Date.now() > deadline) {
          await this.stop('SIGKILL');
          const logTail = readFileSync(this.logFile, 'utf8').slice(-3000);
          throw new Error(`${this.#name} did not start. Its log ends:\n${logTail}`, { cause });
        }
      }
      await sleep(100);
    }
  }

  /** Ends the process and keeps the data. Pass SIGKILL for a crash. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    const child = this.#child;
    if (!child) return;
    const impatience = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    child.ref();
    child.kill(signal);
    await once(child, 'exit');
    clearTimeout(impatience);
  }

  /** Ends the process and removes the data. */
  async dispose(): Promise<void> {
    await this.stop('SIGKILL');
    await this.#folder.remove();
    this.#recipe.release?.();
  }

  async #spawn(): Promise<void> {
    const [path, ...args] = this.#recipe.command;
    const env = { ...process.env, ...this.#recipe.env };
    const log = openSync(this.logFile, 'a');
    // Detached, so that Ctrl-C does not take the server away from a client that is still finishing.
    const child = spawn(path, args, { cwd: this.folder, env, detached: true, stdio: ['ignore', log, log] });
    closeSync(log);
    await once(child, 'spawn');
    const revoke = lastWill('kill -KILL "$1"', String(child.pid));
    child.once('exit', () => {
      revoke();
      this.#child = undefined;
    });
    child.unref();
    this.#child = child;
  }
}
