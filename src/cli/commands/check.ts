import type { Command } from 'commander';
import { LdapDirectory } from '../../adapters/ldap/directory.js';
import { Servers } from '../../app/servers.js';
import { DEAD_LETTER_SETTINGS, DECISION_SETTINGS, Services } from '../../app/services.js';
import { Outage, SetupError } from '../../common/failures.js';
import { type Section, WORKER_SECTIONS } from '../../config/config.js';
import { ConfigDocument } from '../../config/document.js';
import { type Loaded, loadConfig } from '../../config/load.js';
import type { RegistryConfig } from '../../config/registry.js';
import { RegistryClient } from '../../events/registry/client.js';
import { adviceOn } from '../../operations/check/advice.js';
import { checkDirectory } from '../../operations/check/directory.js';
import { describeFinding, type Finding } from '../../operations/check/finding.js';
import { checkKafka } from '../../operations/check/kafka.js';
import { BoundMappings } from '../../sync/bound-mappings.js';
import { define, EXIT, type Invocation, tell } from '../command.js';

interface Result {
  readonly name: string;
  readonly status: 'ok' | 'wrong' | 'unreachable';
  /** What is right, or else what is wrong. */
  readonly lines: readonly string[];
  readonly warnings?: readonly string[];
  readonly advice?: readonly string[];
  readonly findings?: readonly Finding[];
}

type Outcome = Omit<Result, 'name' | 'status'> & Partial<Pick<Result, 'status'>>;

export function addCheck(program: Command): void {
  const command = program
    .command('check')
    .description('Test the configuration, every connection, and the mapping against the live schema');

  define(command, 'check --config hr.yaml', async (invocation) => {
    const results = await checkAll(invocation);
    const failed = results.filter(({ status }) => status !== 'ok');
    const text = results.flatMap(({ name, status, lines, findings = [] }) => [
      ...(status === 'ok' ? lines.map((line) => `ok  ${name}: ${line}`) : [`FAILED  ${name}`]),
      ...findings
        .filter(({ level }) => level === 'unknown')
        .map((each) => `unknown  ${name}: ${describeFinding(each)}`),
    ]);
    text.push(...results.flatMap(({ advice = [] }) => advice.map((line) => `advice  ${line}`)));
    invocation.print({ ok: failed.length === 0, checks: results }, text.join('\n'));
    for (const warning of results.flatMap(({ warnings = [] }) => warnings)) tell(`Warning: ${warning}`);
    for (const line of failed.flatMap(({ lines }) => lines)) tell(line);
    if (failed.some(({ status }) => status === 'wrong')) return EXIT.setup;
    return failed.length > 0 ? EXIT.unreachable : EXIT.done;
  });
}

async function checkAll(invocation: Invocation<unknown>): Promise<Result[]> {
  let checks: Promise<Result>[] = [];
  const configuration = await attempt('configuration', async () => {
    // A file for `plan` and `apply` alone has neither.
    const contents = Object(ConfigDocument.read(invocation.configFile).contents());
    if (!('kafka' in contents || 'redis' in contents)) {
      checks = [checkLdap(invocation.load('ldap', 'entities'))];
      return { lines: [`${invocation.configFile}, for plan and apply only`], ...advised(invocation.load('entities')) };
    }
    const setup = invocation.load<Section>(...WORKER_SECTIONS);
    const services = new Services(setup, new Servers(setup.config, invocation.log('warn')));
    checks = [checkLdap(setup), checkRedis(services), checkTopics(services)];
    const { schemaRegistry } = setup.config.kafka;
    if (schemaRegistry) checks.push(checkRegistry(schemaRegistry));
    if ('console' in contents) checks.push(checkConsole(invocation.configFile));
    return { lines: [invocation.configFile], ...advised(setup) };
  });
  return [configuration, ...(await Promise.all(checks))];
}

function checkLdap(setup: Loaded<'ldap' | 'entities'>): Promise<Result> {
  return attempt('directory', async () => {
    const directory = new LdapDirectory(setup.config.ldap, setup.config.schema);
    const mappings = await BoundMappings.load(directory, setup);
    if (mappings.warnings.length > 0) throw new SetupError(...mappings.warnings);
    const remarks = mappings.remarks.map((message): Finding => ({ level: 'warning', code: 'schema', message }));
    const findings = await checkDirectory(directory, [...mappings.entities.values()], setup.config.ldap.bindDn);
    const doubts = mappings.doubts.map((message): Finding => ({ level: 'warning', code: 'condition', message }));
    return outcomeOf([...doubts, ...remarks, ...findings]);
  });
}

function checkRedis({ store }: Services): Promise<Result> {
  return attempt('redis', async () => {
    await store.verify();
    return { lines: ['it answers, and evicts no keys'] };
  });
}

function checkTopics(services: Services): Promise<Result> {
  const wanted = { deadLetters: DEAD_LETTER_SETTINGS, decisions: DECISION_SETTINGS };
  return attempt('kafka', async () => outcomeOf(await checkKafka(services, wanted)));
}

function checkRegistry(config: RegistryConfig): Promise<Result> {
  return attempt('schema registry', async () => {
    await new RegistryClient(config).probe();
    return { lines: ['it answers'] };
  });
}

/** It only warns, since a worker's machine need not have the console's secrets. */
function checkConsole(configFile: string): Promise<Result> {
  return attempt('console', async () => {
    try {
      loadConfig(configFile, WORKER_SECTIONS, 'console');
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      const messages = error.problems.map((problem) => `The console would not start here. ${problem}`);
      return outcomeOf(messages.map((message) => ({ level: 'warning', code: 'console', message })));
    }
    return outcomeOf([{ level: 'ok', code: 'console', message: 'its settings are valid' }]);
  });
}

function advised({ config }: Loaded<'entities'>): Pick<Outcome, 'advice'> {
  return { advice: adviceOn(config).map(describeFinding) };
}

function outcomeOf(findings: readonly Finding[]): Outcome {
  const at = (level: Finding['level']): string[] =>
    findings.filter((each) => each.level === level).map(describeFinding);
  const isWrong = at('error').length > 0;
  return { status: isWrong ? 'wrong' : 'ok', lines: at(isWrong ? 'error' : 'ok'), warnings: at('warning'), findings };
}

async function attempt(name: string, check: () => Promise<Outcome>): Promise<Result> {
  try {
    return { name, status: 'ok', ...(await check()) };
  } catch (error) {
    if (error instanceof SetupError) return { name, status: 'wrong', lines: error.problems };
    if (error instanceof Outage) return { name, status: 'unreachable', lines: [error.message] };
    throw error;
  }
}
