import { type OpenLdap, type OpenLdapOptions, startOpenLdap } from './directories/openldap.js';
import { type Kafka, startKafka } from './kafka.js';
import { type Redis, startRedis } from './redis.js';
import { provideStack } from './setup/provide.js';

export interface Stack {
  kafka: Kafka;
  redis: Redis;
  directory: OpenLdap;
  dispose(): Promise<void>;
}

/** Everything that a worker needs: Kafka, Redis and OpenLDAP. */
export async function startStack(directoryOptions?: OpenLdapOptions): Promise<Stack> {
  await provideStack();
  const starts = [startKafka(), startRedis(), startOpenLdap(directoryOptions)] as const;

  async function dispose(): Promise<void> {
    for (const start of await Promise.allSettled(starts)) {
      if (start.status === 'fulfilled') await start.value.dispose();
    }
  }

  try {
    const [kafka, redis, directory] = await Promise.all(starts);
    return { kafka, redis, directory, dispose };
  } catch (error) {
    await dispose();
    throw error;
  }
}
