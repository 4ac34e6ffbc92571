/** What HR sends. Every event about a person sets `title` to its own number, so that an entry shows how new it is. */
import type { Dice } from './dice.js';
import type { Site } from './site.js';

export interface SimulatedEvent {
  /** Its place in the true order, and its version where the site has versions. */
  n: number;
  entity: 'person' | 'role' | 'team';
  id: string;
  op: 'upsert' | 'patch' | 'delete';
  data?: Record<string, unknown>;
  add?: { members: string[] };
  remove?: { members: string[] };
  isInvalid?: boolean;
}

export const closes = ({ op, data }: SimulatedEvent) =>
  op === 'delete' || data?.status === 'left' || data?.start || data?.end;
export const opens = ({ data, isInvalid }: SimulatedEvent) => !isInvalid && (data?.status === 'active' || data?.end);

/** `soon` gives a time at which a date may fall. */
export function workloadOf(site: Site, dice: Dice, length: number, soon: () => string): SimulatedEvent[] {
  const groups = [
    ...site.roles.slice(2).map((id) => ({ entity: 'role', id, op: 'upsert', data: {} })),
    ...site.teams.map((id) => ({ entity: 'team', id, op: 'upsert', data: { members: [] } })),
  ];
  const hired = new Set<string>();
  let justNamed: string | undefined;
  const events = Array.from({ length }, (_, index) => {
    const n = groups.length + index + 1;
    if (site.teams.length > 0 && dice.chance(0.2)) {
      const event = groupEvent(site, dice);
      justNamed = (event.add ?? event.remove ?? event.data)?.members?.[0];
      return event;
    }
    // A group's event and its member's are where two identities race.
    const id = justNamed ?? dice.pick(site.people);
    justNamed = undefined;
    const event = personEvent(site, dice, id, n, hired.has(id), soon);
    if (event.op === 'upsert') hired.add(id);
    if (event.op === 'delete') hired.delete(id);
    return { entity: 'person', id, ...event };
  });
  return [...groups, ...events].map((event, index) => ({ n: index + 1, ...event }));
}

function personEvent(site: Site, dice: Dice, id: string, n: number, isHired: boolean, soon: () => string) {
  const fields = {
    login: `${id}-${dice.below(3)}`,
    family: dice.pick(['Ng', 'Berg']),
    unit: dice.weighted({ Sales: 5, Support: 4, Late: 1 }),
    manager: dice.pick([null, ...site.people]),
    roles: dice.some(site.roles),
  };
  // Each password is new, so that it counts as supplied for a rehire whose old one was removed.
  const [title, password] = [`v${n}`, `secret-${n}`];
  const patch = (data) => ({ op: 'patch', data: { ...data, title } });
  const upsert = (data) => ({ op: 'upsert', data: { ...fields, status: 'active', password, title, ...data } });
  const kinds = {
    hire: () => upsert({}),
    futureHire: () => upsert({ start: soon() }),
    contract: () => upsert({ end: soon() }),
    formerStaff: () => upsert({ status: 'left' }),
    change: () => patch(Object.fromEntries(dice.some(Object.entries(fields)))),
    password: () => patch({ password, ...(dice.chance(0.5) && { roles: fields.roles }) }),
    notice: () => patch({ end: soon() }),
    leave: () => patch({ status: 'left' }),
    // A new password would lift the policy's lock by itself, whoever's that is.
    rehire: () => patch({ status: 'active', end: null, ...((!site.passwordPolicy || n % 2 === 0) && { password }) }),
    delete: () => ({ op: 'delete' }),
    invalid: () => {
      const data = { phone: '☎', ...(dice.chance(0.4) && { status: 'left' }) };
      return { ...(dice.chance(0.5) ? upsert(data) : patch(data)), isInvalid: true };
    },
  };
  const common = { hire: 3, futureHire: 1, contract: 1, formerStaff: 1, invalid: 2 };
  const weights = isHired
    ? { ...common, change: 10, password: 2, notice: 1, leave: 3, rehire: 3, delete: 2 }
    : { ...common, hire: 12, change: 1, delete: 1 };
  return kinds[dice.weighted(weights)]();
}

function groupEvent(site: Site, dice: Dice) {
  const team = { entity: 'team', id: dice.pick(site.teams) };
  const members = [dice.pick(site.people)];
  const kinds = {
    whole: () => ({ ...team, op: 'upsert', data: { members: dice.some(site.people) } }),
    join: () => ({ ...team, op: 'patch', add: { members } }),
    part: () => ({ ...team, op: 'patch', remove: { members } }),
    closeRole: () => ({ entity: 'role', id: 'green', op: 'delete' }),
    openRole: () => ({ entity: 'role', id: 'green', op: 'upsert', data: {} }),
  };
  return kinds[dice.weighted({ whole: 3, join: 4, part: 3, closeRole: 1, openRole: 2 })]();
}
