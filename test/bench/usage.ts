// What processes have used, as /proc tells it. Where there is no /proc, every figure is NaN.
import { readFileSync } from 'node:fs';

const TICKS_PER_SECOND = 100;

type Pid = number | 'self' | undefined;

function read(pid: Pid, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** The CPU seconds of a process itself, and of its children that have ended. */
export function cpuSeconds(pid: Pid) {
  const afterName = read(pid, 'stat').replace(/^.*\) /s, '');
  const [user, system, childUser, childSystem] = afterName.split(' ').slice(11, 15).map(Number);
  return { own: (user + system) / TICKS_PER_SECOND, children: (childUser + childSystem) / TICKS_PER_SECOND };
}

/** The most that a running process has had resident. */
export function peakMegabytes(pid: Pid): number {
  return (Number(/^VmHWM:\s*(\d+) kB/m.exec(read(pid, 'status'))?.[1]) * 1024) / 1e6;
}
