import { Outage, Rejection } from '../../common/failures.js';
import type { Entry } from '../../ldap-schema/index.js';
import { asOwnTrouble, isSyncError, type SyncError } from '../errors.js';
import { operationsBetween } from '../plan/operations.js';
import {
  type EntryStep,
  isIrreversible,
  type Plan,
  type RepairStep,
  type Reservation,
  type Step,
} from '../plan/types.js';
import { writeEntry } from './entry.js';
import type { ListEditor } from './list-editor.js';
import type { NewGroups } from './new-groups.js';
import type { Parents } from './parents.js';
import { confirm, redirect } from './references.js';
import { adopt, claim, reserve } from './reserve.js';
import type { Sequences } from './sequences.js';
import type { Session } from './session.js';
import { confirmName, redirectSubtree } from './subtree.js';

/** Why a plan was not carried out to its end. */
export type Stop =
  /** A step failed. `leftovers` are those before it that could not be taken back. */
  | { readonly kind: 'failed'; readonly error: SyncError; readonly leftovers: readonly EntryStep[] }
  /** What the plan took for granted is not so, and it is made again. A race is when someone else is the reason. */
  | { readonly kind: 'outdated'; readonly isRace: boolean }
  /** Nothing is known of the step in hand. A plan has begun once its names are its own, before its first write. */
  | { readonly kind: 'interrupted'; readonly error?: unknown; readonly hasBegun: boolean };

export interface Results {
  readonly stop: Stop | undefined;
  /** The writes to the entry that went through, whether or not they were taken back. */
  readonly written: readonly EntryStep[];
  /** The changes to other entries that did not. */
  readonly failures: readonly { readonly step: RepairStep; readonly error: SyncError }[];
  /** How many requests went through in all. */
  readonly writes: number;
  readonly reserved: readonly Reservation[];
  /** A value was taken out that may be someone else's by now, so a check must follow. */
  readonly isInDoubt: boolean;
}

export interface Tools {
  readonly session: Session;
  readonly lists: ListEditor;
  readonly parents: Parents;
  readonly sequences: Sequences;
  readonly newGroups: NewGroups;
  checkpoint(): Promise<void>;
  /** Whether another server has taken over since the plan's first look. */
  hasFailedOver(): boolean;
  /** Whether another worker has told of a failover that the plan did not know of. */
  hearsOfFailover(): Promise<boolean>;
}

export const NO_RESULTS: Results = {
  stop: undefined,
  written: [],
  failures: [],
  writes: 0,
  reserved: [],
  isInDoubt: false,
};

/** Sends a plan's steps in order, and says what became of them. It decides nothing about events or state. */
export function apply(plan: Plan, tools: Tools): Promise<Results> {
  return new Application(plan, tools).run();
}

class Application {
  readonly #written: EntryStep[] = [];
  readonly #failures: { step: RepairStep; error: SyncError }[] = [];
  readonly #reserved: Reservation[] = [];
  #isInDoubt = false;
  #hasBegun = false;

  constructor(
    private readonly plan: Plan,
    private readonly tools: Tools,
  ) {}

  async run(): Promise<Results> {
    let stop: Stop | undefined;
    try {
      stop = await this.#sendAll().catch((error) => this.#takeBack(asOwnTrouble(error)));
    } catch (error) {
      if (!(error instanceof Outage)) throw error;
      stop = { kind: 'interrupted', error, hasBegun: this.#hasBegun };
    }
    // To raise a counter leaves nothing of the identity behind.
    const writes = this.#hasBegun ? this.tools.session.writes : 0;
    return {
      stop,
      written: this.#written,
      failures: this.#failures,
      writes,
      reserved: this.#reserved,
      isInDoubt: this.#isInDoubt,
    };
  }

  async #sendAll(): Promise<Stop | undefined> {
    const { steps } = this.plan;
    const { session, parents } = this.tools;
    for (const [index, step] of steps.entries()) {
      if (step.kind === 'fail') throw step.error;
      this.#hasBegun ||= step.kind !== 'reserve' && step.kind !== 'adopt' && step.kind !== 'claim';
      if (step.kind === 'checkpoint') {
        await this.tools.checkpoint();
      } else if (step.kind === 'reserve') {
        this.#reserved.push(...(await reserve(session, this.tools.sequences, step.wanted, this.plan.entry)));
        this.#distrustNewServer(await this.tools.hearsOfFailover());
        if (this.#reserved.some(({ stem, value }) => value !== stem)) return { kind: 'outdated', isRace: false };
      } else if (step.kind === 'claim') {
        await claim(session, step.ids);
      } else if (step.kind === 'adopt') {
        if (!(await adopt(session, step.dn))) return { kind: 'outdated', isRace: true };
        this.#distrustNewServer();
      } else if (step.kind === 'precaution') {
        // If it is refused, the delete may still go through, unless the entry has moved.
        if ((await session.write(step.change))?.result === 'noSuchObject') return { kind: 'outdated', isRace: true };
      } else if ('change' in step) {
        await writeEntry(session, parents, step);
        this.#written.push(step);
      } else if (steps[index - 1]?.kind !== step.kind || !isMembership(step)) {
        // Grants go side by side, and so do revocations.
        await this.#repairAll(isMembership(step) ? runFrom(steps, index) : [step]);
        this.#distrustNewServer();
      }
    }
    return undefined;
  }

  /** It may lag, so a search there that found no rival or no reference proves nothing. */
  #distrustNewServer(isHeardOf = false): void {
    if (isHeardOf || this.tools.hasFailedOver())
      throw new Outage('ldap', 'Another server has taken over in the middle of a change.');
  }

  async #repairAll(steps: readonly RepairStep[]): Promise<void> {
    // No write may still be under way when this identity's lease is given back.
    const answers = await Promise.allSettled(steps.map((step) => this.#repair(step)));
    const failures = steps.flatMap((step, index) => {
      const answer = answers[index];
      if (answer?.status !== 'rejected') return [];
      const error = asOwnTrouble(answer.reason);
      if (!isSyncError(error)) throw error;
      return { step, error };
    });
    const decisive = failures.find(
      ({ step, error }) => step.kind === 'grant' && step.isDecisive && error instanceof Rejection,
    );
    if (decisive) throw decisive.error;
    this.#failures.push(...failures);
  }

  async #repair(step: RepairStep): Promise<void> {
    const { session, lists } = this.tools;
    if (step.kind === 'blocked') throw step.error;
    if (step.kind === 'redirect') return redirect(session, lists, step);
    if (step.kind === 'confirm') return confirm(session, lists, step, () => (this.#isInDoubt = true));
    if (step.kind === 'redirect-subtree') return redirectSubtree(session, lists, step);
    if (step.kind === 'confirm-name') return confirmName(session, step.dn);
    const { kind, holder, description, value, missing } = step;
    if (missing !== undefined) await this.tools.newGroups.ensure(session, holder, missing);
    return lists.edit(session, { holder, description, [kind === 'grant' ? 'add' : 'remove']: value });
  }

  /** LDAP has no transactions. This undoes the writes to the entry; those to groups stay owed, and are paid later. */
  async #takeBack(error: unknown): Promise<Stop> {
    if (!isSyncError(error)) throw error;
    const { session, parents } = this.tools;
    const reached = this.#written.at(-1)?.result;
    let leftovers = this.#written.filter(isIrreversible);
    try {
      for (const step of reached ? stepsBack(reached, this.plan.entry, session) : [])
        await writeEntry(session, parents, step);
    } catch (failure) {
      if (!isSyncError(failure)) throw failure;
      leftovers = this.#written;
    }
    return { kind: 'failed', error, leftovers };
  }
}

function stepsBack(reached: Entry, original: Entry | undefined, { context }: Session): EntryStep[] {
  if (!original) return [{ kind: 'delete', change: { kind: 'delete', dn: reached.dn }, result: reached }];
  const { styles, secrets } = context.entity;
  // A secret is left as it is. One that the original does not show may only be hidden, and must not be removed.
  const unread = secrets.map(
    (attribute) => ({ operation: 'replace', attribute, values: original.get(attribute)?.values ?? [] }) as const,
  );
  return operationsBetween(reached.apply(unread), original, styles).map((each) => ({
    kind: each.change.kind,
    ...each,
  }));
}

function isMembership(step: Step): step is RepairStep {
  return step.kind === 'grant' || step.kind === 'revoke';
}

function runFrom(steps: readonly Step[], start: number): RepairStep[] {
  const end = steps.findIndex(({ kind }, index) => index > start && kind !== steps[start]?.kind);
  return steps.slice(start, end < 0 ? undefined : end).filter(isMembership);
}
