import { spawn } from 'node:child_process';

/**
 * Has a shell script run once this process is gone, and returns the function that calls it off.
 *
 * The shell waits on a pipe that the kernel closes however we end. Unlike signal handlers, that
 * covers SIGKILL too, and leaves SIGINT and SIGTERM for the program to handle as it likes.
 */
export function lastWill(script: string, ...args: string[]): () => void {
  const executor = spawn('/bin/sh', ['-c', `read -r revoked || { ${script}; }`, 'sh', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  executor.unref();
  executor.stdin.on('error', () => {}); // if it was killed, there is nothing to call off
  return () => void executor.stdin.end('\n');
}
