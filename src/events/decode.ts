import type { Message } from '../common/message.js';
import type { ConfigWith } from '../config/config.js';
import type { SourceConfig } from '../config/sources.js';
import type { Format, IdentityEvent } from './event.js';
import { readNative } from './native.js';

const FORMATS: Readonly<Record<SourceConfig['format'], Format>> = { native: readNative };

export const FORMAT_NAMES = Object.keys(FORMATS) as SourceConfig['format'][];

/** Gives a message's events, or throws a Rejection. It may have to ask a service, and then may throw an Outage. */
export type Decoder = (message: Message) => IdentityEvent[] | Promise<IdentityEvent[]>;

/** Reads each message in the format of its topic's source. A topic that is no source is read as native events. */
export function createDecoder({ sources = [], entities, timeZone }: ConfigWith<'entities'>): Decoder {
  const context = { entities: Object.keys(entities), entity: undefined, timeZone };
  const readers = new Map(
    sources.map(({ topic, format, entity }) => [topic, { read: FORMATS[format], source: { ...context, entity } }]),
  );
  return (message) => {
    const { read, source } = readers.get(message.topic) ?? { read: readNative, source: context };
    return read(message, source);
  };
}
