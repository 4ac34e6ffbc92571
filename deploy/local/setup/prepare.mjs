// Makes a fresh clone ready to run. Plain JavaScript, because tsx is among the things it installs.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Compares versions, not file times, which git changes freely. */
function dependenciesAreCurrent() {
  return Object.entries(readJson('package-lock.json').packages).every(([folder, locked]) => {
    if (folder === '') return true;
    const manifest = `${folder}/package.json`;
    return existsSync(manifest) ? readJson(manifest).version === locked.version : locked.optional;
  });
}

/** @param {string[]} args */
function npm(...args) {
  const { status } = spawnSync('npm', args, { stdio: ['ignore', process.stderr, process.stderr] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!dependenciesAreCurrent()) {
  console.error('Installing npm packages');
  npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (!process.argv.includes('--no-build')) npm('run', '--silent', 'build');
