/** A university: POSIX accounts in a tree of units, with contracts, former ids and groups on demand. */
import type { Dice } from '../dice.js';
import { BASE, SERVICES } from '../site.js';

export const PEOPLE = `ou=people,${BASE}`;
const COUNTER = `cn=next,${BASE}`;
export const DELETE_AFTER_MS = 4000;
/** An id, and the one that takes its place. */
export const [FORMER, SUCCESSOR] = ['p0', 'p9'];

const LIMITS = { unlock: 'maxUnlocks', move: 'maxMoves', clear: 'maxCleared', revocation: 'maxRevocations' };

export function siteOf(dice: Dice, serverDice: Dice) {
  const hasFormerIds = dice.chance(0.4);
  return {
    partitions: 1 + dice.below(3),
    workers: 1 + dice.below(3),
    people: [...Array.from({ length: 2 + dice.below(4) }, (_, n) => `p${n}`), ...(hasFormerIds ? [SUCCESSOR] : [])],
    /** Each may lie under one that comes before it. */
    units: dice.chance(0.6) ? ['u0', 'u1', 'u2', 'u3'] : [],
    roles: ['chess', 'choir'],
    groupClass: dice.pick(['groupOfNames', 'groupOfNames', 'posixGroup']),
    hasFormerIds,
    hasContracts: dice.chance(0.4),
    deletesLeavers: dice.chance(0.4),
    /** The one kind of harm that has a limit. */
    limited: dice.chance(0.5) ? dice.pick(Object.keys(LIMITS)) : undefined,
    limit: dice.below(2),
    storesMapped: dice.chance(0.5),
    passwordPolicy: true,
    hasVersions: dice.chance(0.7),
    hasLosses: dice.chance(0.5),
    hidesPasswords: serverDice.chance(0.5),
    hasSearchLimits: serverDice.chance(0.2),
    hasReplicas: serverDice.chance(0.2),
  };
}

export type Site = ReturnType<typeof siteOf>;

export function configurationOf(site: Site) {
  const hasTree = site.units.length > 0;
  const number = { sequence: { counter: COUNTER } };
  const person = {
    objectClasses: ['inetOrgPerson', 'posixAccount'],
    parent: hasTree ? { value: '{{ unit }}', reference: 'unit' } : PEOPLE,
    ...(site.hasFormerIds && { formerIds: '{{ previous }}' }),
    ...(site.hasContracts && { contracts: { key: 'contract', prefer: "contract == 'A'" } }),
    ...(site.storesMapped && { store: 'mapped' }),
    attributes: {
      uid: { value: '{{ family | login }}', unique: true },
      cn: '{{ family }}',
      sn: '{{ family }}',
      givenName: undefined,
      mail: { value: '{{ family | login }}@example.com', unique: 'follow', keepOld: 'description' },
      uidNumber: number,
      gidNumber: '{{ entry.uidNumber }}',
      homeDirectory: '/home/{{ entry.uid }}',
      title: '{{ title }}',
      telephoneNumber: '{{ phone }}',
      mobile: '{{ mobile }}',
      manager: { value: '{{ manager }}', reference: 'person' },
      userPassword: { value: 'first', hash: 'server', policy: 'create' },
    },
    memberships: {
      base: `ou=groups,${BASE}`,
      groups: '{{ roles }}',
      create: {
        objectClasses: [site.groupClass],
        attributes: site.groupClass === 'posixGroup' ? { gidNumber: number } : {},
      },
    },
    disabled: {
      when: "status == 'left'",
      after: '{{ end }}',
      ...(site.deletesLeavers && { deleteAfter: `${DELETE_AFTER_MS}ms` }),
    },
  };
  const unit = {
    base: PEOPLE,
    key: 'description',
    objectClasses: ['organizationalUnit'],
    rdn: 'ou',
    parent: { value: '{{ above }}', reference: 'unit', default: PEOPLE },
    attributes: { ou: '{{ name }}' },
  };
  return {
    ...SERVICES,
    guard: site.limited ? { [LIMITS[site.limited]]: site.limit } : {},
    entities: { person, ...(hasTree && { unit }) },
  };
}

/** Someone else has taken a number without raising the counter. */
export const FIRST_ENTRIES = `dn: ${COUNTER}
objectClass: device
objectClass: extensibleObject
uidNumber: 100
gidNumber: 500

dn: cn=old,${PEOPLE}
objectClass: device
objectClass: extensibleObject
uidNumber: 102
`;

/** An entry that is not ours, in the last unit that is there, and a group that names it. Only its units' repairs follow it. */
export function addStrangers({ hasLosses, hasReplicas }: Site, world): void {
  const unit = world.entries('(&(objectClass=organizationalUnit)(description=*))').at(-1);
  if (!unit || hasLosses || hasReplicas) return;
  world.ldapModify(`dn: cn=printer,${unit.dn}
objectClass: device

dn: cn=printers,ou=groups,${BASE}
objectClass: groupOfNames
member: cn=printer,${unit.dn}
`);
}
