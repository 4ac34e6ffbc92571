import type { Command } from 'commander';
import { WORKER_SECTIONS } from '../../config/config.js';
import { define, EXIT } from '../command.js';
import { Services } from '../services.js';
import { Worker } from '../worker.js';

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('Keep the directory in step with the source topics')
    .option('--until-idle', 'end when the topics are read to their end and no retry or repair waits');

  define<{ untilIdle?: boolean }>(command, 'run --until-idle --json', async (invocation) => {
    const log = invocation.log('info');
    const services = new Services(invocation.load(...WORKER_SECTIONS), log);
    const worker = new Worker(services, log, invocation.options.untilIdle ?? false);
    for (const signal of ['SIGTERM', 'SIGINT']) {
      process.on(signal, () => {
        log.info({ signal }, 'Stopping');
        worker.stop();
      });
    }
    await worker.run();
    invocation.print(worker.tally.counts, String(worker.tally));
    return EXIT.done;
  });
}
