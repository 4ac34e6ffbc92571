import type { Payload } from '../common/message.js';
import type { Change } from '../identity/change.js';
import type { Version } from '../identity/stamp.js';

/** What every format is read as. */
export interface IdentityEvent {
  readonly entity: string;
  readonly id: string;
  readonly version: Version | undefined;
  readonly change: Change;
}

/** What a format needs to know about the source that it reads. */
export interface SourceContext {
  readonly entities: readonly string[];
  /** For events that name none. */
  readonly entity: string | undefined;
  readonly timeZone: string;
}

/** Reads a message, or throws a Rejection. One message may hold several events, or none. */
export type Format = (payload: Payload, source: SourceContext) => IdentityEvent[];
