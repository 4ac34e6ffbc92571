import { type Logger, pino } from 'pino';
import { SetupError } from '../common/failures.js';

/** JSON lines on standard error, written at once so that an exit loses none. */
export function createLog(level: string): Logger {
  if (level !== 'silent' && !Object.hasOwn(pino.levels.values, level)) {
    throw new SetupError(`The log level must be one of ${Object.keys(pino.levels.values).join(', ')} or silent.`);
  }
  return pino(
    { level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime },
    pino.destination({ fd: 2, sync: true }),
  );
}
