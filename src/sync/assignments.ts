/** Applies each attribute's policy to what the record asks for. */
import { isFrozen, mayLift, type Transition } from '../changes/account.js';
import { numbered } from '../changes/numbered.js';
import type { Assignment } from '../changes/project.js';
import { decideSecret } from '../changes/secrets.js';
import type { Account, Resolved } from '../identity/state.js';
import type { Desire, Wish } from '../mapping/desire.js';
import type { AttributeRule } from '../mapping/mapping.js';
import type { Draft, Step } from './draft.js';
import { resolveReferences } from './references.js';
import type { Work } from './work.js';

export interface Assigned {
  readonly assignments: readonly Assignment[];
  readonly account: Account;
  /** The sensitive attributes whose values need not be kept any longer. */
  readonly written: readonly AttributeRule[];
  readonly getsPassword: boolean;
  readonly merged: readonly Resolved[];
}

export async function assignmentsFor(
  work: Work,
  draft: Draft,
  { task, desire }: Step,
  transition: Transition,
  previous: () => Desire,
): Promise<Assigned> {
  const marks = work.entity.disabled?.attributes ?? [];
  const isMark = ({ description }: AttributeRule): boolean =>
    marks.some((mark) => mark.description.key === description.key);
  const returning = transition.was && transition.is === false;
  const assignments = new Map<string, Assignment>();
  const put = (assignment: Assignment): unknown => assignments.set(assignment.description.key, assignment);
  if (returning) for (const { description } of marks) put({ description, values: [], drop: 'others' });
  const references: ReturnType<typeof resolveReferences>[] = [];
  const written: AttributeRule[] = [];
  let { account } = draft;

  for (const [rule, wish] of desire.attributes) {
    const { description, policy } = rule;
    if (isFrozen(transition) && isMark(rule)) continue;
    const isCleared = returning && isMark(rule);
    if (rule.sensitive) {
      const secret = assignSecret(work, { ...draft, account }, rule, wish, transition, desire.standing.early);
      account = secret.account;
      if (secret.assignment) put(secret.assignment);
      if (!secret.isDeferred) written.push(rule);
    } else if ((policy === 'create' || rule.unique) && draft.entry?.get(description) && !isCleared) {
      // A value once given stays.
    } else if (rule.reference !== undefined) {
      const isIncrement = task.change.op === 'patch' && !task.durable && draft.entry !== undefined;
      const earlier = policy === 'merge' || isIncrement ? previous().attributes.get(rule) : undefined;
      references.push(resolveReferences(work, { rule, wish, previous: earlier, isIncrement }));
    } else if (rule.unique) {
      put({
        description,
        values: wish.values.map((value) => numbered(String(value), 1, rule.maxLength)),
        drop: 'others',
      });
    } else if ((policy === 'merge' || wish.retracted) && !isCleared) {
      const earlier = previous().attributes.get(rule)?.values ?? [];
      put({ description, values: wish.values, drop: [...earlier, ...(wish.retracted ?? [])] });
    } else {
      put({ description, values: wish.values, drop: 'others' });
    }
  }
  const resolved = references.length > 0 ? await Promise.all(references) : [];
  for (const { assignment } of resolved) put(assignment);
  const merged = resolved.flatMap((each) => each.merged);
  const getsPassword = written.some(({ password, description }) => password && assignments.has(description.key));
  return { assignments: [...assignments.values()], account, written, getsPassword, merged };
}

function assignSecret(
  work: Work,
  { account, entry }: Draft,
  rule: AttributeRule,
  { values }: Wish,
  { was, is, isNewEntry }: Transition,
  early: boolean,
): { account: Account; assignment?: Assignment; isDeferred: boolean } {
  const { hasher } = work.round;
  const { description } = rule;
  const hash = hasher.hash(work.identity, values);
  const returning = was && is === false;
  const { lock } = work.entity;
  const lockRemovesPassword = lock?.removesPassword ?? false;
  const wouldUnlock = Boolean(entry && lock?.yieldsToPassword && lock.isSet(entry) && !(returning && mayLift(account)));
  const known = hasher.known(account, rule);
  const decision = decideSecret({
    rule,
    hash,
    known,
    isNewEntry,
    disabled: (is ?? was) || wouldUnlock,
    early,
    returning,
    lockRemovesPassword,
  });
  if (decision === 'defer' || decision === 'ignore') return { account, isDeferred: decision === 'defer' };

  const noted = { account: { ...account, hashes: { ...account.hashes, [description.key]: hash } }, isDeferred: false };
  if (decision === 'note') return noted;
  // A batch that changes a value and changes it back must not reset what the person has chosen since.
  const isUndone = work.entry && !isNewEntry && !returning && hash === hasher.known(work.account, rule);
  return {
    ...noted,
    assignment: {
      description,
      values: isUndone ? (work.entry?.get(description)?.values ?? []) : values,
      drop: 'others',
    },
  };
}
