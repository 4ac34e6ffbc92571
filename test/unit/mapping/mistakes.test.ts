import { expect, test } from 'vitest';
import { compile } from './fixture.js';

const having = (attributes) => ({ attributes: { cn: 'x', sn: 'x', ...attributes } });

test.each([
  [having({ mial: 'x' }), 'attributes.mial: The directory has no attribute "mial". Did you mean "mail"?'],
  [{ attributes: { cn: 'x' } }, 'attributes: inetOrgPerson requires sn, and nothing maps it.'],
  [having({ surname: 'x' }), 'attributes.surname: sn and surname are two names for one attribute.'],
  [having({ employeeNumber: 'x' }), 'attributes.employeeNumber: employeeNumber is the key'],
  [having({ createTimestamp: 'x' }), 'Only the server may write'],
  [having({ member: 'x' }), 'No class of inetOrgPerson allows member'],
  [having({ title: '{{ a | dowcase }}' }), 'Did you mean "downcase"?'],
  [having({ title: '{{ a' }), 'attributes.title: The template cannot be read'],
  [having({ title: '{% include "/etc/hostname" %}' }), 'tag "include" not found'],
  [having({ title: '{% render "a" %}' }), 'tag "render" not found'],
  [having({ manager: { value: 'x', reference: 'persn' } }), 'Did you mean "person"?'],
  [having({ title: { value: 'x', reference: 'person' } }), 'title does not hold DNs'],
  [{ objectClasses: ['inetOrgPersn'] }, 'Did you mean "inetOrgPerson"?'],
  [{ objectClasses: ['inetOrgPerson', 'device'] }, 'unrelated structural classes'],
  [{ rdn: 'uid' }, 'rdn: Nothing maps uid'],
  [{ rdn: undefined }, 'rdn: This key is missing'],
  [{ parent: 'dc=elsewhere' }, 'parent: It is outside base'],
  [{ parent: '{{ unit }},dc=example' }, 'parent: It must be a DN'],
  [{ parent: 'ou={% echo unit %},dc=example' }, 'tag "echo" not found'],
  [
    { parent: 'ou={{ "a" | lookup: "units" }},dc=example' },
    'parent: The template cannot be worked out: there is no table',
  ],
  [{ when: "kind = 'staff'" }, 'when: The template cannot be read'],
])('%j is refused: %s', (entity, message) => {
  expect(compile(entity).problems).toEqual([expect.stringContaining(message)]);
});
