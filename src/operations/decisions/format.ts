/** What the decisions topic holds: the last word on each dead letter, held change and gap, and operators' orders. */

import { z } from 'zod';
import { SetupError } from '../../common/failures.js';
import type { Message, Payload } from '../../common/message.js';
import { watermarkSchema } from '../../common/watermark.js';
import { HARM_KINDS, harmOf } from '../../identity/harm.js';

const FORMAT = 1;

/** The event that a decision is about. The topic is empty where a date or a check, and no event, is the cause. */
const subject = z.object({
  topic: z.string(),
  partition: z.int(),
  offset: z.int(),
  time: z.number(),
  entity: z.string().optional(),
  id: z.string().optional(),
});

const correction = z.object({
  set: z.array(z.object({ path: z.array(z.string()), value: z.json() })).optional(),
  /** Base64 of the value that stands in for the message's own. */
  message: z.string().optional(),
});

const signed = { subject, by: z.string(), at: z.iso.datetime(), receipt: watermarkSchema.optional() };

const decision = z.discriminatedUnion('about', [
  z.object({
    about: z.literal('letter'),
    action: z.enum(['replayed', 'discarded']),
    /** The newest copy of the letter at the time. A later one means that the replay failed. */
    copy: z.string(),
    correction: correction.optional(),
    ...signed,
  }),
  /** About any change that the guard has held. With no `harm`, it is a removal. */
  z.object({
    about: z.literal('removal'),
    action: z.enum(['held', 'released', 'discarded']),
    harm: z.enum(HARM_KINDS).optional(),
    ...signed,
  }),
  /** Messages that retention removed unread, from the subject's offset up to `end`. */
  z.object({ about: z.literal('gap'), action: z.enum(['found', 'acknowledged']), end: z.int(), ...signed }),
  /** An operator's order about the subject's identity. A reset comes after the event at `after`. */
  z.object({
    about: z.literal('identity'),
    action: z.enum(['lock', 'unlock', 'reset-version', 'acknowledge']),
    reason: z.string().optional(),
    after: z.object({ time: z.number(), partition: z.int(), offset: z.int() }).optional(),
    ...signed,
  }),
  /** The subject's entity has become `to`. Earlier letters and decisions still bear the old name. */
  z.object({ about: z.literal('entity'), action: z.literal('renamed'), to: z.string(), ...signed }),
  /** The key that Redis made for hashes. It is kept apart from the state topic, whose secrets it opens. */
  z.object({ about: z.literal('hash-key'), action: z.literal('made'), key: z.string(), ...signed }),
]);

export type Subject = z.infer<typeof subject>;
export type Correction = z.infer<typeof correction>;
export type Decision = z.infer<typeof decision>;
export type LetterDecision = Extract<Decision, { about: 'letter' }>;
export type OrderDecision = Extract<Decision, { about: 'identity' }>;
export type RemovalDecision = Extract<Decision, { about: 'removal' }>;

export function subjectOf(message: Message | undefined, { entity, id }: Pick<Subject, 'entity' | 'id'>): Subject {
  const { partition = 0, offset = 0, time = 0 } = message?.place ?? {};
  return { topic: message?.topic ?? '', partition, offset, time, entity, id };
}

/** Equal for the copies of one event. The time tells apart a topic that was made again. */
export function subjectKey({ topic, partition, offset, time, entity = '', id = '' }: Subject): string {
  return [topic, partition, offset, time, entity, id].join('/');
}

export function encodeDecision(decided: Decision): Payload {
  // One identity may have a hold of each kind that no event is the cause of.
  const kind =
    decided.about === 'removal' && decided.subject.topic === '' && harmOf(decided) !== 'removal'
      ? `/${decided.harm}`
      : '';
  return {
    key: Buffer.from(`${decided.about}/${subjectKey(decided.subject)}${kind}`),
    value: Buffer.from(JSON.stringify({ format: FORMAT, ...decided })),
    headers: [],
  };
}

/** Undefined for a message that ldapsync did not write. */
export function decodeDecision({ topic, value }: Message): Decision | undefined {
  let stored: { format?: unknown } | null;
  try {
    stored = JSON.parse(String(value));
  } catch {
    return undefined;
  }
  if (typeof stored?.format === 'number' && stored.format > FORMAT) {
    throw new SetupError(
      `${topic} holds decisions in format ${stored.format}, and this ldapsync reads up to ${FORMAT}. Use a newer ldapsync.`,
    );
  }
  return decision.safeParse(stored).data;
}
