// The logical types of Kafka Connect and Debezium, which travel as bytes or as counts.
import { Cell } from '../../../core/values/cell';
import {
  cellOfJson,
  type CellValue,
  type Json,
  JsonNumber,
  type JsonObject,
  tryParseCell,
} from '../../../core/values/json';
import { formatClock, formatDate, momentAt } from '../../../core/values/temporal';

/** Undefined for a value that is not what its type says. It is then loaded as it came. */
type Decoder = (value: Json, schema: JsonObject) => CellValue | undefined;

const member = (object: Json | undefined, name: string) => (object instanceof Map ? object.get(name) : undefined);
const textOf = (value: Json | undefined) => (value instanceof JsonNumber ? value.text : value);
const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
const bytesOf = (value: Json | undefined) =>
  typeof value === 'string' && value.length % 4 === 0 && BASE64.test(value.slice(-64))
    ? Buffer.from(value, 'base64')
    : undefined;

/** The unscaled value is big-endian, in two's complement. */
function decimal(unscaled: Json | undefined, scaleText: Json | undefined): CellValue | undefined {
  const [bytes, scale] = [bytesOf(unscaled), Number(textOf(scaleText))];
  if (!bytes?.length || !Number.isInteger(scale) || Math.abs(scale) > 20_000) return undefined;
  const number = BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`));
  if (scale <= 0) return { kind: Cell.Number, text: String(number * 10n ** BigInt(-scale)) };
  const digits = String(number < 0 ? -number : number).padStart(scale + 1, '0');
  return { kind: Cell.Number, text: `${number < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}` };
}

/** A count of seconds since 1970, or since midnight, with so many `digits` of fractions. */
export function countedTime(
  value: Json | undefined,
  digits: number,
  part: 'date' | 'time' | 'timestamp',
): CellValue | undefined {
  if (!(value instanceof JsonNumber) || !/^-?\d{1,20}$/.test(value.text)) return undefined;
  const [count, unit] = [BigInt(value.text) * (part === 'date' ? 86_400n : 1n), 10n ** BigInt(digits)];
  const fraction = ((count % unit) + unit) % unit;
  const seconds = Number((count - fraction) / unit);
  const moment = momentAt(seconds, String(fraction).padStart(digits, '0').replace(/0+$/, ''));
  if (!moment || (part === 'time' && (seconds < 0 || seconds >= 86_400))) return undefined;
  const texts = { date: formatDate(moment.date), time: formatClock(moment.clock) };
  return { kind: Cell.Temporal, text: part === 'timestamp' ? `${texts.date}T${texts.time}` : texts[part] };
}

const counted =
  (digits: number, part: 'date' | 'time' | 'timestamp'): Decoder =>
  (value) =>
    countedTime(value, digits, part);

/** By the last word of the type's name, which both projects use alike. */
const DECODERS = new Map<string, Decoder>([
  ['Decimal', (value, schema) => decimal(value, member(schema.get('parameters'), 'scale'))],
  ['VariableScaleDecimal', (value) => decimal(member(value, 'value'), member(value, 'scale'))],
  ['Date', counted(0, 'date')],
  ['Time', counted(3, 'time')],
  ['MicroTime', counted(6, 'time')],
  ['NanoTime', counted(9, 'time')],
  ['Timestamp', counted(3, 'timestamp')],
  ['MicroTimestamp', counted(6, 'timestamp')],
  ['NanoTimestamp', counted(9, 'timestamp')],
  [
    'ZonedTimestamp',
    (value) => (typeof value === 'string' && /^\d{4}-/.test(value) ? { kind: Cell.Temporal, text: value } : undefined),
  ],
  ['Json', (value) => (typeof value === 'string' ? tryParseCell(value) : undefined)],
]);

export function decoded(value: Json, schema: JsonObject | undefined): CellValue {
  if (value === null || !schema) return cellOfJson(value);
  const [, name = ''] =
    /^(?:io\.debezium|org\.apache\.kafka\.connect)\..*\.(\w+)$/.exec(String(schema.get('name'))) ?? [];
  const decoder = DECODERS.get(name);
  const bytes = !decoder && schema.get('type') === 'bytes' && bytesOf(value);
  return bytes
    ? { kind: Cell.Binary, text: `\\x${bytes.toString('hex')}` }
    : (decoder?.(value, schema) ?? cellOfJson(value));
}

/** The schemas of a row's fields, by name, from the schema of an event. */
export function fieldSchemas(event: Json | undefined): Map<string, JsonObject> {
  const fieldsOf = (schema: Json | undefined) =>
    [member(schema, 'fields') ?? []].flat().filter((it) => it instanceof Map);
  const row = fieldsOf(event).find((field) => field.get('field') === 'after');
  return new Map(fieldsOf(row).map((field) => [String(field.get('field')), field]));
}
