import { createRequire } from 'node:module';
import { type DestinationStream, type Logger, pino } from 'pino';
import type { PinoPretty } from 'pino-pretty';
import { SetupError } from '../common/failures.js';

const STANDARD_ERROR = 2;
/** Nothing logs these on purpose. */
const SECRET_FIELDS = ['password', 'userPassword', 'token', 'clientSecret', 'hashKey', 'authorization'];

/** JSON lines on standard error, or plain ones when that is a terminal. Written at once, so that an exit loses none. */
export function createLog(level: string): Logger {
  if (level !== 'silent' && !Object.hasOwn(pino.levels.values, level)) {
    throw new SetupError(`The log level must be one of ${Object.keys(pino.levels.values).join(', ')} or silent.`);
  }
  return pino(
    { level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime, redact: SECRET_FIELDS },
    process.stderr.isTTY ? forPeople() : pino.destination({ fd: STANDARD_ERROR, sync: true }),
  );
}

function forPeople(): DestinationStream {
  // Loaded only here, to keep it out of every other start.
  const pretty: typeof PinoPretty = createRequire(import.meta.url)('pino-pretty');
  const colorize = process.stderr.hasColors();
  return pretty({ destination: STANDARD_ERROR, sync: true, singleLine: true, colorize });
}
