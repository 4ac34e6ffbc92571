import { z } from 'zod';
import { text } from './scalars.js';
import { topicName } from './services.js';

export const source = z.strictObject({
  topic: topicName.describe('A new consumer group starts at its earliest offset.'),
  format: z.enum(['native']).default('native').describe('How its messages are written.'),
  entity: text.optional().describe('For events that name none. May be left out when there is one entity.'),
});

export type SourceConfig = z.output<typeof source>;
