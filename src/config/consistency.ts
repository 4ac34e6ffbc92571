import { didYouMean } from '../common/suggest.js';
import type { Config, Problem } from './config.js';
import type { LdapConfig } from './services.js';

/** What is wrong between keys that are each right by themselves. The mapping is checked in `mapping/`. */
export function* inconsistencies(config: Config): Generator<Problem> {
  if (config.ldap) yield* inLdap(config.ldap);
  if (config.entities && Object.keys(config.entities).length === 0) {
    yield { path: ['entities'], message: 'It is empty. Add an entity, such as person.' };
  }
  yield* inSources(config);
}

function* inLdap(ldap: LdapConfig): Generator<Problem> {
  if (ldap.password === undefined && ldap.passwordFile === undefined) {
    yield { path: ['ldap', 'password'], message: 'This key is missing. Add password or passwordFile.' };
  }
  for (const { protocol, hostname } of ldap.url.map((url) => new URL(url))) {
    if (protocol === 'ldaps:' || ldap.startTls || ldap.allowPlaintext || isLoopback(hostname)) continue;
    const remedy = 'Use ldaps:// or startTls: true, or set allowPlaintext: true.';
    yield { path: ['ldap', 'url'], message: `The password would go to ${hostname} in clear text. ${remedy}` };
  }
}

function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/i.test(hostname);
}

function* inSources({ sources = [], entities, kafka, name }: Config): Generator<Problem> {
  const deadLetters = kafka?.deadLetterTopic ?? `${name}.dead-letters`;
  for (const [index, { topic, entity }] of sources.entries()) {
    if (entities && entity !== undefined && !Object.hasOwn(entities, entity)) {
      const message = `There is no entity "${entity}".${didYouMean(entity, Object.keys(entities))}`;
      yield { path: ['sources', index, 'entity'], message };
    }
    const path = ['sources', index, 'topic'];
    if (topic === deadLetters) yield { path, message: 'This is the dead-letter topic. Give that another name.' };
    if (sources.findIndex((other) => other.topic === topic) < index) {
      yield { path, message: 'This topic is listed twice. Remove one.' };
    }
  }
}
