import { fileURLToPath } from 'node:url';
import { findProgram, program, run } from './programs.js';
import type { Requirement } from './requirements.js';

/** The machine lacks something. The message says what to do, so it needs no stack trace. */
export class SetupError extends Error {
  override name = 'SetupError';
  override stack = this.message;
}

const APT_INSTALL = fileURLToPath(new URL('apt-install.sh', import.meta.url));

const SYSTEMS = [
  { system: 'debian', label: 'Debian', command: 'sudo apt-get install' },
  { system: 'fedora', label: 'Fedora', command: 'sudo dnf install' },
  { system: 'macos', label: 'macOS', command: 'brew install' },
] as const;

const unmet = (requirements: Requirement[]): Requirement[] => requirements.filter(({ isMet }) => !isMet());
const namesOf = (requirements: Requirement[]): string => requirements.map(({ name }) => name).join(', ');

function packagesOf(requirements: Requirement[], system: 'debian' | 'fedora' | 'macos'): string[] {
  return [...new Set(requirements.flatMap((requirement) => requirement[system] ?? []))];
}

function cannotInstall(missing: Requirement[], reason: string): SetupError {
  const advice = SYSTEMS.map(({ system, label, command }) => {
    const packages = packagesOf(missing, system);
    const unpackaged = missing.filter((requirement) => !requirement[system]);
    const install = packages.length > 0 ? ` ${command} ${packages.join(' ')}` : '';
    const caveat = unpackaged.length > 0 ? ` (no package for ${namesOf(unpackaged)}: use a Debian container)` : '';
    return `  ${`${label}:`.padEnd(7)}${install}${caveat}`;
  });
  return new SetupError([`Missing: ${namesOf(missing)}. ${reason}`, 'Install, then try again:', ...advice].join('\n'));
}

/** Installs whatever is missing, or throws one error that names all of it. */
export async function install(requirements: Requirement[]): Promise<void> {
  const missing = unmet([...new Set(requirements)]);
  if (missing.length === 0) return;
  if (!findProgram('apt-get')) throw cannotInstall(missing, 'There is no apt here to fetch with.');
  if (process.getuid?.() !== 0) throw cannotInstall(missing, 'Only root can fetch with apt.');

  const packages = packagesOf(missing, 'debian');
  console.error(`Installing with apt, with no service started or enabled: ${packages.join(' ')}`);
  await run(program('bash'), [APT_INSTALL, ...packages]).catch((error: Error) => {
    throw cannotInstall(missing, `apt failed:\n${error.message}`);
  });
  const stillMissing = unmet(missing);
  if (stillMissing.length > 0) throw cannotInstall(stillMissing, 'What apt installed is not enough.');
}
