/** What must hold at rest in the university. */
import { inspect, isDeepStrictEqual } from 'node:util';
import type { Run } from '../run.js';
import { checkNothingWaits, toldOf } from '../verdict.js';
import { Model, membersOf, View } from './model.js';
import { FORMER, SUCCESSOR } from './site.js';

const json = JSON.stringify;
const viewOf = ({ world }: Run) => new View(world.entries('(objectClass=*)'));
/** Without what others may owe it. */
const own = (person) => person && { ...person, parent: undefined, manager: undefined, roles: undefined };

function differences(run: Run) {
  const { site, events, world } = run;
  const [view, model] = [viewOf(run), new Model(site, events, world.clock.now())];
  return [
    ...site.units.map((id) => ({ id, actual: view.unit(id), expected: model.unit(id) })),
    ...site.people.map((id) => ({ id, actual: view.person(id), expected: model.person(id) })),
  ].filter(({ actual, expected }) => !isDeepStrictEqual(actual, expected));
}

export function checkNothingIsSilent(run: Run, letters): void {
  const told = new Set([...toldOf(run, letters), ...run.warned]);
  const isTold = (id: string) => told.has(id) || (tied(run, id) && (told.has(FORMER) || told.has(SUCCESSOR)));
  for (const { id, actual, expected } of differences(run)) {
    const isOthers = run.site.units.includes(id) || isDeepStrictEqual(own(actual), own(expected));
    const lacksUnit = run.site.units.some((unit) => told.has(unit)) && (!actual || tied(run, id));
    if (!isTold(id) && !lacksUnit && !(isOthers && told.size > 0))
      run.fail(`Nobody was told that ${id} is ${json(actual)}, not ${json(expected)}`);
  }
}

function tied({ site }: Run, id: string): boolean {
  return site.hasFormerIds && [FORMER, SUCCESSOR].includes(id);
}

export function checkAllIsDone(run: Run): void {
  const { site, world, fail } = run;
  for (const { id, actual, expected } of differences(run)) fail(`${id} is ${json(actual)}, not ${json(expected)}`);
  const view = viewOf(run);
  const [[printer], [printers]] = [world.entries('(cn=printer)'), world.entries('(cn=printers)')];
  if (printer && String(membersOf(printers)) !== printer.dn) fail(`${printer.dn} is listed as ${membersOf(printers)}`);
  for (const group of view.groups.filter(({ dn }) => dn !== printers?.dn))
    for (const value of membersOf(group).filter((each) => !view.idOf(each))) fail(`${group.dn} also has ${value}`);
  const states = inspect([...world.redis.data.states], { depth: null });
  const stored = [states, ...world.read(world.stateTopic).map(({ value }) => value)];
  if (site.storesMapped && stored.some((text) => text?.includes('confidential'))) fail('A salary is stored');
  checkNothingWaits(run);
}

export function ownOf(run: Run) {
  const view = viewOf(run);
  return (id: string) => own(view.person(id));
}
