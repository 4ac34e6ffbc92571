/** What goes into planning, and what comes out. */

import type { Fault, Rejection } from '../../common/failures.js';
import type { Debt, DebtOf, EntryRef } from '../../identity/debt.js';
import type { HarmKind } from '../../identity/harm.js';
import type { Stamp } from '../../identity/stamp.js';
import type { IdentityState, Outcome } from '../../identity/state.js';
import type { AttributeDescription, ChangeRecord, Dn, Entry } from '../../ldap-schema/index.js';
import type { DesiredState } from '../../mapping/desired-state.js';
import type { AttributeRule } from '../../mapping/mapping.js';
import type { Entity } from '../entity.js';
import type { SyncError } from '../errors.js';
import type { Finder } from '../finder.js';
import type { Neighbours } from '../neighbours.js';
import type { Observed } from '../observe.js';
import type { WorkItem } from '../work-item.js';
import type { Operation } from './operations.js';
import type { SecretHasher } from './secrets.js';

/** What stays the same for one identity throughout a batch. */
export interface IdentityContext {
  readonly identity: string;
  readonly entity: Entity;
  readonly id: string;
  /** One time for the whole batch, so that a date cannot fall between a decision and its record. */
  readonly now: number;
  readonly hasher: SecretHasher;
  /** Planning reads through this, and has no way to write. */
  readonly finder: Finder;
  readonly neighbours: Neighbours;
}

export interface PlanInput extends IdentityContext, Observed {
  readonly state: IdentityState;
  /** The server has only just taken over, and may lack what was written to the one before. */
  readonly mayLag: boolean;
  /** These items make an entry that is locked after the last of them. */
  readonly endsLocked?: boolean;
  readonly hasReplicas: boolean;
  /** Its last write went to another server, and has not had its time to arrive. */
  readonly isUnreplicated: boolean;
  /** The kinds of harm that the guard counts, and those that this plan must leave out. */
  readonly counted: readonly HarmKind[];
  readonly withheld: readonly HarmKind[];
  /** Not yet tried in this batch, in order. */
  readonly open: readonly WorkItem[];
  /** Tried, and staying in the inbox. */
  readonly waiting: readonly WorkItem[];
  /** The unique values that are set aside for this identity. */
  readonly reserved: readonly Reservation[];
}

export interface Reservation {
  readonly rule: AttributeRule;
  /** The value that the record asks for, and that one with the number that makes it free. */
  readonly stem: string;
  readonly value: string;
}

/** A write to the identity's own entry. If it fails, so does the plan. */
export interface EntryStep extends Operation {
  readonly kind: 'add' | 'rename' | 'modify' | 'set-password' | 'unlock' | 'lock' | 'delete';
}

/** A change to other entries. If it fails, its debts stay and the plan goes on. */
export type RepairStep = { readonly debts: readonly Debt[] } & (
  | {
      readonly kind: 'grant' | 'revoke';
      readonly holder: Dn;
      readonly description: AttributeDescription;
      readonly value: string;
      /** The event itself asks for this group, so a refusal for good fails the plan. */
      readonly isDecisive: boolean;
      /** The name of a group that is to be made first. */
      readonly missing?: string;
    }
  /** A change to a group that is known to fail. */
  | { readonly kind: 'blocked'; readonly error: SyncError }
  /** Points references at another name, or removes them. Unless it was ours just now, someone may have taken `from`. */
  | {
      readonly kind: 'redirect';
      readonly from: Partial<EntryRef>;
      readonly to: EntryRef | undefined;
      readonly wasOurs: boolean;
    }
  /** Points references to the entries that were below `from` at their names below `to`. */
  | { readonly kind: 'redirect-subtree'; readonly from: Dn; readonly to: Dn }
  /** Keeps revocations owed while a rename above the entry may have left it in its groups under another name. */
  | { readonly kind: 'confirm-name'; readonly dn: Dn }
  /** Takes out of a shared list what a rename of its targets has made stale. */
  | {
      readonly kind: 'confirm';
      readonly holder: Dn;
      readonly rule: AttributeRule;
      readonly added: readonly DebtOf<'reference'>[];
      readonly droppedIds: readonly string[];
    }
);

export type Step =
  /** Sets unique values aside. If one needs a number, the plan is made again. */
  | { readonly kind: 'reserve'; readonly wanted: readonly Omit<Reservation, 'value'>[] }
  /** Sets aside an entry that has no key. */
  | { readonly kind: 'adopt'; readonly dn: Dn }
  /** Tells all workers that these ids' events no longer count, and makes sure that none is at work on them. */
  | { readonly kind: 'claim'; readonly ids: readonly string[] }
  /** Stores the plan's `ahead`, before a write that a crash must not hide. */
  | { readonly kind: 'checkpoint' }
  /** A lock before a delete, so that no search for references keeps the account open. */
  | { readonly kind: 'precaution'; readonly change: ChangeRecord }
  /** The plan is known to fail. */
  | { readonly kind: 'fail'; readonly error: SyncError }
  | EntryStep
  | RepairStep;

/** An item, with the record that has it and what that record asks for. */
export interface Candidate extends Pick<IdentityState, 'record' | 'highest'> {
  readonly item: WorkItem;
  readonly desired: DesiredState;
}

/** What becomes of an item if the steps go through. */
export type Verdict = { readonly item: WorkItem; readonly stamp: Stamp | undefined } & (
  | { readonly kind: 'accepted'; readonly outcome: Outcome; readonly skipped: readonly Fault[] }
  /** With no rejection, it was rejected before and is not judged again. `closes`: what it says of leaving counts. */
  | { readonly kind: 'rejected'; readonly rejection: Rejection | undefined; readonly closes: boolean }
  /** It waits behind a delete, or for a replica. */
  | { readonly kind: 'postponed'; readonly why: Fault }
  /** `askedBy` is the item itself, unless the record asked for the removal before the item came. */
  | { readonly kind: 'lock' | 'delete'; readonly askedBy: WorkItem; readonly removal: Candidate }
  /** Only a valid item replaces an older one that is held. */
  | { readonly kind: 'held'; readonly harm: HarmKind; readonly isValid: boolean }
  | { readonly kind: 'discarded' | 'settled' }
  /** It has taken the place of former ids, and is planned again. */
  | { readonly kind: 'succeeded' }
);

export interface Harm {
  readonly kind: HarmKind;
  /** The entity of those who suffer it, and a name for each, by which they are counted once. */
  readonly entity: string;
  readonly subjects: readonly string[];
  /** Those that are cleared. */
  readonly attributes?: readonly string[];
}

export type Intent = Pick<IdentityState, 'record' | 'highest' | 'account' | 'owed' | 'awaitsEntry'> &
  Partial<Pick<IdentityState, 'formerIds'>>;

export interface Plan {
  readonly verdicts: readonly Verdict[];
  readonly steps: readonly Step[];
  /** The last item that the steps are for, and the one that waits for whatever they leave owed. */
  readonly cause: WorkItem | undefined;
  readonly debtor: WorkItem | undefined;
  /** What the guard counts it as. */
  readonly harms: readonly Harm[];
  /** What the record asks for and the steps leave out, since the guard holds it. */
  readonly withheld: readonly HarmKind[];
  /** The entry that the steps start from. */
  readonly entry: Entry | undefined;
  /** What holds from the first write on, whatever becomes of the others. */
  readonly ahead: Partial<Intent>;
  /** What holds once all steps are done. */
  readonly after: Intent;
  readonly warnings: readonly Fault[];
  /** The other identities on whose fate it depends. */
  readonly involves?: readonly string[];
  /** It only puts events into the record, which the entry is brought up to later. */
  readonly isInterim: boolean;
}

export function planWithoutSteps(verdicts: readonly Verdict[], after: Intent, cause?: WorkItem, debtor = cause): Plan {
  return {
    verdicts,
    steps: [],
    cause,
    debtor,
    harms: [],
    withheld: [],
    entry: undefined,
    ahead: {},
    after,
    warnings: [],
    involves: undefined,
    isInterim: false,
  };
}

export function isIrreversible({ kind }: Step): boolean {
  return kind === 'set-password' || kind === 'unlock';
}
