import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../common/clock.js';
import { Rejection } from '../common/failures.js';
import type { Config } from '../config/config.js';
import { type Debt, owes } from '../identity/debt.js';
import type { HarmKind } from '../identity/harm.js';
import type { IdentityState } from '../identity/state.js';
import type { Entry } from '../ldap-schema/index.js';
import { apply, NO_RESULTS, type Results, type Tools } from './apply/apply.js';
import { type Channels, Session } from './apply/session.js';
import type { BoundMappings } from './bound-mappings.js';
import { begin, type Committed, commit, type Progress } from './commit.js';
import { withoutRemovedPassword } from './entity.js';
import { asOwnTrouble, RetryableError, SchemaChanged } from './errors.js';
import { makesLinks } from './links.js';
import { observe } from './observe.js';
import type { Guard } from './plan/guard.js';
import { guarded } from './plan/guard.js';
import { plan, planFailure } from './plan/plan.js';
import { NOT_REPLICATED } from './plan/replication.js';
import { withCarriedName } from './plan/tree.js';
import type { IdentityContext, Plan, PlanInput } from './plan/types.js';
import type { DeadLetter, Report, Ruling } from './ports/output.js';
import type { Replicas } from './replicas.js';

import type { SyncRequest, WorkItem } from './work-item.js';

/** What the identities of one batch share. */
export interface Shared extends Channels, Pick<Tools, 'lists' | 'parents' | 'sequences' | 'newGroups'> {
  readonly mappings: BoundMappings;
  readonly guard: Guard;
  readonly clock: Clock;
  readonly retry: Config['retry'];
  readonly replicas?: Replicas;
  /** Stores this state before a write that a crash must not hide. */
  checkpoint(sync: IdentitySync, state: IdentityState): Promise<void>;
}

const NONE: readonly HarmKind[] = [];

interface Planned {
  readonly input: PlanInput;
  readonly plan: Plan;
}

/** Takes one identity through observe, plan, apply and commit, again and again, until none of its items is open. */
export class IdentitySync {
  progress: Progress;
  /** For the batch to take. */
  readonly letters: DeadLetter[] = [];
  readonly rulings: Ruling[] = [];
  readonly reports: Report[] = [];
  /** Whether those that refer to it must hear of it, and whether it must be checked again itself. */
  hasNews: boolean;
  isInDoubt = false;
  hasMetLag = false;
  /** It wants a name that another identity of this batch may be about to take or give up. */
  mustWaitForTurn = false;
  #prepared: Planned | undefined;
  /** Names the server of the plan in hand. Undefined while it awaits an earlier write from another. */
  #server: (() => string) | undefined;

  constructor(
    readonly context: IdentityContext,
    stored: IdentityState,
    readonly request: SyncRequest,
    private readonly shared: Shared,
  ) {
    this.progress = begin(stored, request, context);
    // Its last holder may have announced what it never stored.
    this.hasNews = shared.lease.takenOver.includes(context.identity);
  }

  /** Makes the first plan, and gives the names that it would take or give up. A lock waits for no other identity. */
  async prepare(): Promise<string[]> {
    for (let [first, ...others] = this.progress.open; first; [first, ...others] = this.progress.open) {
      const planned = await this.#plan([first, ...others]);
      // An id that is just being taken over must not have its entry locked.
      if (planned.plan.verdicts[0]?.kind !== 'lock' || this.context.entity.formerIds) {
        this.#prepared = planned;
        return namesOf(planned);
      }
      await this.#carryOut(planned, true);
    }
    return [];
  }

  /** With `turn`, it takes the items up to that turn, and no longer waits for any name. */
  async run(turn?: number): Promise<void> {
    if (turn !== undefined) this.#prepared = undefined;
    while (turn !== undefined || !this.mustWaitForTurn) {
      const [first, ...others] = this.progress.open.filter((item) => turn === undefined || item.turn <= turn);
      if (!first) return;
      const planned = this.#prepared ?? (await this.#plan([first, ...others]));
      this.#prepared = undefined;
      await this.#carryOut(planned, turn === undefined);
    }
  }

  async #carryOut({ input, plan: proposed }: Planned, mayWait: boolean): Promise<void> {
    const allowed =
      proposed.harms.length > 0 ? await guarded(proposed, input, this.shared.guard, planDespiteLimits) : proposed;
    let results = allowed.steps.length > 0 ? await this.#apply(allowed, input) : NO_RESULTS;
    if (results.stop?.kind === 'failed') results = await this.#reconsider(input, results, mayWait);
    this.#keep(this.#commit(allowed, results), results);
    if (results.stop?.kind === 'interrupted') throw results.stop.error;
  }

  async #plan(items: readonly [WorkItem, ...WorkItem[]]): Promise<Planned> {
    const { identity, entity, id, now, hasher, finder, neighbours } = this.context;
    const { state: stored, open, waiting, reserved } = this.progress;
    const { replicas } = this.shared;
    const server = replicas?.watch();
    const { entry: found, obstacle } = await observe(finder, entity, id);
    const entry = found && withoutRemovedPassword(entity, stored.account, found);
    const [hasReplicas, mayLag] = [replicas !== undefined, (replicas?.lagsFor ?? 0) > 0];
    const state = mayLag ? stored : withCarriedName(entity, stored, entry);
    const isUnreplicated = replicas?.mayLack(state.written, server?.() ?? '') ?? false;
    this.#server = isUnreplicated ? undefined : server;
    // A new entry is right as it is, unless it had to look others up.
    this.hasMetLag ||= mayLag && (state.account.ref !== undefined || makesLinks(entity));
    const input = {
      identity,
      entity,
      id,
      now,
      hasher,
      finder,
      neighbours,
      entry,
      obstacle,
      state,
      open,
      waiting,
      reserved,
      hasReplicas,
      isUnreplicated,
      mayLag,
      counted: this.shared.guard.counted,
      withheld: NONE,
    };
    const made = await planDespiteLimits(input, items);
    // What it has read is partly from a server that may lag.
    if (server?.() === '') return this.#plan(items);
    const breaksSchema = made.verdicts.some(
      (each) => each.kind === 'rejected' && each.rejection?.reason === 'schema-violation',
    );
    if (breaksSchema && (await this.shared.mappings.hasOutgrown(entity))) throw new SchemaChanged();
    return { input, plan: made };
  }

  #apply(plan: Plan, { state: observed, mayLag }: PlanInput): Promise<Results> {
    const { shared, context } = this;
    const checkpoint = (): Promise<void> => {
      const { state } = this.#commit(plan, { ...NO_RESULTS, stop: { kind: 'interrupted', hasBegun: true } }).progress;
      this.hasNews ||= isNews(observed, state);
      return shared.checkpoint(this, state);
    };
    const { lists, parents, sequences, newGroups, replicas } = shared;
    const session = new Session(context, shared, plan.cause?.message);
    const hasFailedOver = (): boolean => this.#server?.() === '';
    const hearsOfFailover = async (): Promise<boolean> => {
      await replicas?.agree();
      return !mayLag && (replicas?.lagsFor ?? 0) > 0;
    };
    return apply(plan, { session, lists, parents, sequences, newGroups, checkpoint, hasFailedOver, hearsOfFailover });
  }

  /** A failure is believed only if the schema and the entry are still what the plan took them for. */
  async #reconsider(input: PlanInput, results: Results, mayWait: boolean): Promise<Results> {
    const { stop } = results;
    if (stop?.kind !== 'failed' || stop.leftovers.length > 0) return results;
    const { entity, id, finder } = input;
    const reason = stop.error instanceof Rejection ? stop.error.reason : undefined;
    // A second look at a server that lags may be as old as the first.
    if (reason && (input.mayLag || this.#server?.() === ''))
      return { ...results, stop: { ...stop, error: new RetryableError(NOT_REPLICATED, 'free') } };
    try {
      if (reason && reason !== 'conflict' && (await this.shared.mappings.hasOutgrown(entity)))
        throw new SchemaChanged();
      const { entry } = await observe(finder, entity, id);
      if (!isSameEntry(input.entry, entry && withoutRemovedPassword(entity, input.state.account, entry)))
        return { ...results, stop: { kind: 'outdated', isRace: true } };
    } catch (error) {
      return { ...results, stop: { kind: 'interrupted', error, hasBegun: results.writes > 0 } };
    }
    if (reason !== 'conflict' || !mayWait) return results;
    this.mustWaitForTurn = true;
    return { ...results, stop: { kind: 'outdated', isRace: false } };
  }

  #commit(plan: Plan, results: Results): Committed {
    const { clock, retry, replicas } = this.shared;
    // After writes to two servers, neither can be trusted to show them all.
    const server = replicas && (this.#server?.() ?? '');
    const isLastTry = this.request.instruction === 'last-try';
    const policy = { retry, isLastTry, begunAt: this.context.now, now: clock.now(), chance: clock.random() };
    return commit({ context: this.context, before: this.progress, plan, results, server }, policy);
  }

  #keep({ progress, letters, rulings, reports }: Committed, { written, isInDoubt }: Results): void {
    // A name that was given and taken back may have been looked up meanwhile.
    const wasNamed = written.some(({ kind }) => kind === 'add' || kind === 'rename');
    this.hasNews ||= wasNamed || isNews(this.progress.state, progress.state);
    this.isInDoubt ||= isInDoubt;
    this.progress = progress;
    for (const letter of letters) this.letters.push(letter);
    for (const ruling of rulings) this.rulings.push(ruling);
    for (const report of reports) this.reports.push(report);
  }
}

/** An item whose search the server will not finish waits by itself. */
async function planDespiteLimits(input: PlanInput, items: readonly [WorkItem, ...WorkItem[]]): Promise<Plan> {
  try {
    return await plan(input, items);
  } catch (caught) {
    const error = asOwnTrouble(caught);
    if (!(error instanceof RetryableError)) throw caught;
    return items.length > 1 ? planDespiteLimits(input, [items[0]]) : planFailure(input, items[0], error);
  }
}

function namesOf({ input: { identity, entity }, plan }: Planned): string[] {
  const mayBeInvolved = entity.formerIds || entity.parentId?.reference === entity.name;
  const identities = mayBeInvolved ? [identity, ...(plan.involves ?? [])] : [];
  const names = plan.steps.flatMap((step) => {
    if (step.kind === 'adopt') return entity.schema.dnKey(step.dn);
    if (step.kind === 'add') return entity.isNamedUniquely ? [] : entity.schema.dnKey(step.result.dn);
    if (step.kind !== 'rename' && step.kind !== 'delete') return [];
    return [entity.schema.dnKey(step.change.dn), entity.schema.dnKey(step.result.dn)];
  });
  return [...identities, ...names];
}

function isNews({ account: before, owed }: IdentityState, { account: after, owed: left }: IdentityState): boolean {
  const isSameRef = before.ref?.dn === after.ref?.dn && before.ref?.uid === after.ref?.uid;
  // Each try of a refused delete takes the references out. To have them put back meanwhile would never end.
  const isInFlux = (debts: readonly Debt[]): boolean => owes(debts, 'redirect') || owes(debts, 'delete');
  const isRedirected = isInFlux(owed) && !isInFlux(left);
  return !isSameRef || isRedirected || Boolean(before.disabled) !== Boolean(after.disabled);
}

function isSameEntry(a: Entry | undefined, b: Entry | undefined): boolean {
  if (!a || !b) return a === b;
  const contents = (entry: Entry): Map<string, Set<string>> =>
    new Map(
      [...entry.attributes].map(({ description, values }) => [
        description.key,
        new Set(values.map((value) => description.type.valueKey(value))),
      ]),
    );
  return a.schema.isSameDn(a.dn, b.dn) && isDeepStrictEqual(contents(a), contents(b));
}
