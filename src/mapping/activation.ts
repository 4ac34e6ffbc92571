import type { Fault } from '../common/failures.js';
import type { Path } from '../common/json.js';
import { parseIsoMoment } from '../common/time.js';
import type { Change } from '../identity/change.js';
import { hasContracts, inContracts } from '../identity/contracts.js';
import { partOf } from '../identity/part.js';
import { fold, type IdentityRecord, isDeleted } from '../identity/record.js';
import type { Stamp } from '../identity/stamp.js';
import { toText } from './filters.js';
import { isTrue } from './liquid.js';
import type { DisabledRule, EntityMapping } from './mapping.js';
import { Scope, type Template, TemplateError } from './template.js';

/** Whether an account should be open. It is judged apart from the rest of a record, so that no fault can hide it. */
export interface Activation {
  /** Undefined while a field that could disable it is unknown or unreadable. */
  readonly disabled: boolean | undefined;
  /** Disabled only because the start date has not come. */
  readonly early: boolean;
  /** The next start or leaving date. */
  readonly changesAt: number | undefined;
  /** The fields that disable it now or set its leaving date: they count even when their event is rejected. */
  readonly decisive: readonly Path[];
  readonly faults: readonly Fault[];
  /** The start of the start date and the end of the leaving date, where both are known to be given or not. */
  readonly dates?: { readonly start: number | undefined; readonly end: number | undefined };
}

export const ENABLED: Activation = { disabled: false, early: false, changesAt: undefined, decisive: [], faults: [] };

export const DISABLED: Activation = { ...ENABLED, disabled: true, dates: { start: undefined, end: undefined } };

interface Clause {
  readonly locks: boolean | undefined;
  readonly at?: number;
  readonly reads?: readonly Path[];
  readonly fault?: Fault;
}

export function activationOf(
  rule: Pick<DisabledRule, 'when' | 'before' | 'after'> | undefined,
  scope: Scope,
  timeZone: string,
  now: number,
): Activation {
  if (!rule) return ENABLED;
  const when = judge('when', rule.when, scope, (result) => ({ locks: isTrue(result) }));
  const before = judge('before', rule.before, scope, (result) => {
    const at = instantOf(result, timeZone, 0);
    return { locks: at !== undefined && now < at, at };
  });
  const after = judge('after', rule.after, scope, (result) => {
    const at = instantOf(result, timeZone, 1);
    return { locks: at !== undefined && now >= at, at };
  });
  const clauses = [when, before, after];
  const locked = clauses.some(({ locks }) => locks);
  const coming = clauses.flatMap(({ at }) => (at !== undefined && at > now ? at : []));
  return {
    disabled: locked || (clauses.some(({ locks }) => locks === undefined) ? undefined : false),
    early: locked && !when.locks && !after.locks,
    changesAt: coming.length > 0 ? Math.min(...coming) : undefined,
    decisive: clauses.flatMap((clause) =>
      clause.locks || (clause === after && after.at !== undefined) ? (clause.reads ?? []) : [],
    ),
    faults: clauses.flatMap(({ fault }) => fault ?? []),
    dates: before.locks === undefined || after.locks === undefined ? undefined : { start: before.at, end: after.at },
  };
}

/** A rehire's record may still have the leaving date of the earlier spell, which would lock the account for ever. */
export function hasOldLeavingDate({
  dates: { start, end } = { start: undefined, end: undefined },
}: Activation): boolean {
  return start !== undefined && end !== undefined && end <= start;
}

/** When `disabled.deleteAfter` deletes the entry. `disabledAt` is when it was locked. */
export function deletionTime(
  rule: DisabledRule | undefined,
  activation: Activation,
  disabledAt: number | undefined,
  now: number,
): number | undefined {
  const { disabled, dates } = activation;
  if (!rule?.deleteAfter || !disabled || !dates || (dates.start ?? now) > now || hasOldLeavingDate(activation))
    return undefined;
  const since = dates.end ?? disabledAt;
  return since === undefined ? undefined : since + rule.deleteAfter;
}

/** From an event that is not applied, the fields that disable now or set a leaving date count, unless they would enable. */
export function withDisablingFields(
  { entity, id, now }: { readonly entity: EntityMapping; readonly id: string; readonly now: number },
  record: IdentityRecord,
  change: Change,
  stamp: Stamp | undefined,
): IdentityRecord {
  // Each contract ends by itself, whichever one the mapping sees.
  if (hasContracts(record, change))
    return (
      inContracts(record, change, (part, own) => withDisablingFields({ entity, id, now }, part, own, stamp)) ?? record
    );
  const folded = entity.disabled && change.op !== 'delete' && stamp && fold(record, change, stamp);
  if (!folded) return record;
  const activation = (of: IdentityRecord): Activation =>
    activationOf(entity.disabled, new Scope(of, id), entity.timeZone, now);
  const part = partOf(change, activation(folded).decisive);
  const result = part && fold(record, part, stamp);
  return result && (activation(result).disabled || !activation(record).disabled) ? result : record;
}

/** Of an event that has failed, the end of one contract among several counts too: it must not keep the account open. */
export function recordDespiteFailure(...args: Parameters<typeof withDisablingFields>): IdentityRecord {
  const [, record, change, stamp] = args;
  const ended = change.op === 'delete' && change.contract !== undefined && stamp && fold(record, change, stamp);
  return ended && !isDeleted(ended) ? ended : withDisablingFields(...args);
}

function judge(name: string, template: Template | undefined, scope: Scope, read: (result: unknown) => Clause): Clause {
  if (!template) return { locks: false };
  if (!scope.canEvaluate(template)) return { locks: undefined };
  try {
    return { ...read(template.evaluate(scope)), reads: template.reads };
  } catch (error) {
    const message = `disabled.${name} cannot be worked out: ${new TemplateError(error).message}.`;
    return { locks: undefined, fault: { code: 'template-failed', message } };
  }
}

/** A full time is taken exactly. A date stands for the start of the day `daysLater`, however long the days are. */
function instantOf(result: unknown, timeZone: string, daysLater: number): number | undefined {
  const text = toText(result).trim();
  if (text === '') return undefined;
  const moment = parseIsoMoment(text, timeZone);
  if (!moment) throw new Error('its value must be a date such as 2026-03-01, or a time such as 2026-03-01T17:00:00Z');
  return (moment.wholeDay ? moment.time.plus({ days: daysLater }).startOf('day') : moment.time).toMillis();
}
