import { createRequire } from 'node:module';
import { type DestinationStream, type Logger, pino } from 'pino';
import type { PinoPretty } from 'pino-pretty';
import { SetupError } from '../common/failures.js';

const STANDARD_ERROR = 2;
const GATHER_MS = 5;
/** Nothing logs these on purpose. */
const SECRET_FIELDS = ['password', 'userPassword', 'token', 'clientSecret', 'hashKey', 'authorization'];

/** JSON lines on standard error, or plain ones when that is a terminal. */
export function createLog(level: string): Logger {
  if (level !== 'silent' && !Object.hasOwn(pino.levels.values, level)) {
    throw new SetupError(`The log level must be one of ${Object.keys(pino.levels.values).join(', ')} or silent.`);
  }
  return pino(
    { level, base: undefined, timestamp: isoTimeOfEachMillisecond(), redact: SECRET_FIELDS },
    process.stderr.isTTY ? forPeople() : gathered(pino.destination({ fd: STANDARD_ERROR, sync: true })),
  );
}

/** A busy worker logs many lines in a millisecond, and spelling the time is a good part of each. */
function isoTimeOfEachMillisecond(): () => string {
  let last = { at: 0, text: '' };
  return () => {
    const at = Date.now();
    if (at !== last.at) last = { at, text: pino.stdTimeFunctions.isoTime() };
    return last.text;
  };
}

/** Writes the lines of a few milliseconds together, and the last ones on exit. */
function gathered(destination: DestinationStream): DestinationStream {
  let lines = '';
  const flush = (): void => {
    if (lines !== '') destination.write(lines);
    lines = '';
  };
  process.once('exit', flush);
  return {
    write(line) {
      if (lines === '') setTimeout(flush, GATHER_MS).unref();
      lines += line;
    },
  };
}

function forPeople(): DestinationStream {
  // Loaded only here, to keep it out of every other start.
  const pretty: typeof PinoPretty = createRequire(import.meta.url)('pino-pretty');
  const colorize = process.stderr.hasColors();
  return pretty({ destination: STANDARD_ERROR, sync: true, singleLine: true, colorize });
}
