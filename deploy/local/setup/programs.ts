import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const HOMEBREW_PREFIXES = ['/opt/homebrew', '/usr/local', '/home/linuxbrew/.linuxbrew'];

/** Homebrew keeps these off PATH. They come first, since macOS puts an old OpenLDAP and a stub of Java on it. */
const HOMEBREW_KEGS = HOMEBREW_PREFIXES.flatMap((prefix) =>
  ['openldap/bin', 'openldap/libexec', 'openjdk/bin'].map((keg) => join(prefix, 'opt', keg)),
);

/** The path of the first of these programs that is installed. */
export function findProgram(...names: string[]): string | undefined {
  const folders = [...HOMEBREW_KEGS, ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** As `findProgram`, for a program that must be there by now. */
export function program(...names: string[]): string {
  const path = findProgram(...names);
  if (!path) throw new Error(`${names.join(' or ')} is not installed`);
  return path;
}

interface RunOptions {
  cwd?: string;
  input?: string;
  env?: NodeJS.ProcessEnv;
  encoding?: BufferEncoding;
  timeout?: number;
}

/** Runs a program to its end and gives its output. A failure carries the exit status as `code`. */
export async function run(path: string, args: string[], { input, env, ...options }: RunOptions = {}): Promise<string> {
  const running = promisify(execFile)(path, args, { ...options, env: { ...process.env, ...env }, maxBuffer: Infinity });
  // A program that exits without reading its input explains itself better than EPIPE does.
  running.child.stdin?.on('error', () => {}).end(input);
  try {
    return (await running).stdout.toString();
  } catch (error) {
    // Maven, apt and Java tools report failures on standard output, which Node leaves out of the message.
    if (error instanceof Error && 'stdout' in error) error.message += String(error.stdout).slice(-2000);
    throw error;
  }
}
