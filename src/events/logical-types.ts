/** Dates, times and decimals that travel as numbers or bytes, under their names in Connect, Debezium and Avro. */
import { type Json, valueAt } from '../common/json.js';
import { invalidEvent } from './envelope.js';

type Conversion = (value: Json, scale: number) => Json;

const SECONDS_A_DAY = 86_400n;
const MAX_SCALE = 1000;

/** A number where JavaScript keeps every digit, else text. */
export function fromBigInt(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** ISO 8601 with no zone, for a count of 10^-digits seconds since 1970. */
export function isoTime(count: bigint, digits: number): string {
  const unit = 10n ** BigInt(digits);
  const fraction = ((count % unit) + unit) % unit;
  // Databases spell "never" as infinity, which no calendar holds.
  const seconds = Math.min(Math.max(Number((count - fraction) / unit), -62_135_596_800), 253_402_300_799);
  const decimals = `.${String(fraction).padStart(digits, '0')}`.replace(/\.?0*$/, '');
  return `${new Date(seconds * 1000).toISOString().slice(0, 19)}${decimals}`;
}

/** A value that is not a count was converted by the producer already. */
function counted(show: (count: bigint) => string): Conversion {
  return (value) => (typeof value !== 'object' && /^-?\d+$/.test(String(value)) ? show(BigInt(value)) : value);
}

const date = counted((days) => isoTime(days * SECONDS_A_DAY, 0).slice(0, 10));
const instant = (digits: number): Conversion => counted((count) => `${isoTime(count, digits)}Z`);
const localTimestamp = (digits: number): Conversion => counted((count) => isoTime(count, digits));
const timeOfDay = (digits: number): Conversion => counted((count) => isoTime(count, digits).slice(11));

/** From base64 of the unscaled integer: big-endian, in two's complement. */
const decimal: Conversion = (value, scale) => {
  if (typeof value !== 'string' || !/^([a-z\d+/]{4})*[a-z\d+/]{2}[a-z\d+/=]{2}$/i.test(value)) return value;
  if (!Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE) {
    throw invalidEvent('invalid-data', `A decimal's scale must be a whole number up to ${MAX_SCALE}.`);
  }
  const bytes = Buffer.from(value, 'base64');
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
  if (scale <= 0) return fromBigInt(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
};

const scaledDecimal: Conversion = (value) =>
  decimal(valueAt(value, ['value']) ?? null, Number(valueAt(value, ['scale']) ?? 0));

const CONVERSIONS = new Map<Json | undefined, Conversion>(
  Object.entries({
    date,
    decimal,
    'time-millis': timeOfDay(3),
    'time-micros': timeOfDay(6),
    'timestamp-millis': instant(3),
    'timestamp-micros': instant(6),
    'timestamp-nanos': instant(9),
    'local-timestamp-millis': localTimestamp(3),
    'local-timestamp-micros': localTimestamp(6),
    'local-timestamp-nanos': localTimestamp(9),
    'org.apache.kafka.connect.data.Date': date,
    'org.apache.kafka.connect.data.Decimal': decimal,
    'org.apache.kafka.connect.data.Time': timeOfDay(3),
    'org.apache.kafka.connect.data.Timestamp': instant(3),
    'io.debezium.data.VariableScaleDecimal': scaledDecimal,
    'io.debezium.time.Date': date,
    'io.debezium.time.Time': timeOfDay(3),
    'io.debezium.time.MicroTime': timeOfDay(6),
    'io.debezium.time.NanoTime': timeOfDay(9),
    // These are columns without a time zone, so the configuration's applies.
    'io.debezium.time.Timestamp': localTimestamp(3),
    'io.debezium.time.MicroTimestamp': localTimestamp(6),
    'io.debezium.time.NanoTimestamp': localTimestamp(9),
    'confluent.type.Decimal': scaledDecimal,
  }),
);

/** The value as templates should see it. A type that needs no conversion leaves it as it is. */
export function fromLogicalType(name: Json | undefined, value: Json, scale: Json = 0): Json {
  const convert = CONVERSIONS.get(name);
  return convert && value !== null ? convert(value, Number(scale)) : value;
}
