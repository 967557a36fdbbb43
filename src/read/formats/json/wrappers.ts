import { isNumberLiteral, type Json, JsonNumber, type JsonObject } from '../../../core/values/json';

import { parseNonFinite } from '../../../core/values/number';

/** The value inside a wrapper, or undefined if that is not what the wrapper should hold. */
type Opener = (inner: Json) => Json | undefined;

const text: Opener = (inner) => (typeof inner === 'string' ? inner : undefined);
const number: Opener = (inner) =>
  typeof inner === 'string' && isNumberLiteral(inner) ? new JsonNumber(inner) : text(inner);
const each =
  (open: Opener): Opener =>
  (inner) =>
    Array.isArray(inner) ? inner.map((item) => open(item) ?? item) : undefined;
const mapValues = (object: JsonObject, change: (value: Json) => Json): JsonObject =>
  new Map([...object].map(([key, value]) => [key, change(value)]));

const date: Opener = (inner) => {
  const value = fromMongo(inner);
  if (!(value instanceof JsonNumber)) return text(value);
  const instant = new Date(Number(value.text));
  return Number.isNaN(instant.getTime()) ? undefined : instant.toISOString();
};

const MONGODB = new Map<string, Opener>([
  ['$oid', text],
  ['$uuid', text],
  ['$symbol', text],
  ['$numberInt', number],
  ['$numberLong', number],
  ['$numberDouble', number],
  ['$numberDecimal', number],
  ['$date', date],
]);

const DYNAMODB = new Map<string, Opener>([
  ['S', text],
  ['B', text],
  ['N', number],
  ['SS', each(text)],
  ['BS', each(text)],
  ['NS', each(number)],
  ['BOOL', (inner) => (typeof inner === 'boolean' ? inner : undefined)],
  ['NULL', (inner) => (inner === true ? null : undefined)],
  ['L', (inner) => (Array.isArray(inner) ? inner.map(fromDynamo) : undefined)],
  ['M', (inner) => (inner instanceof Map ? mapValues(inner, fromDynamo) : undefined)],
]);

function opened(value: Json, openers: ReadonlyMap<string, Opener>): Json | undefined {
  if (!(value instanceof Map) || value.size !== 1) return undefined;
  const [key, inner] = [...value][0]!;
  return openers.get(key)?.(inner);
}

export function fromMongo(value: Json): Json {
  if (Array.isArray(value)) return value.map(fromMongo);
  return value instanceof Map ? (opened(value, MONGODB) ?? mapValues(value, fromMongo)) : value;
}

/** The NaN or infinity in a MongoDB number. A column can hold it as a float, though a nested value cannot. */
export function nonFiniteIn(value: Json): string | undefined {
  if (!(value instanceof Map) || value.size !== 1) return undefined;
  const inner = value.get('$numberDouble') ?? value.get('$numberDecimal');
  return typeof inner === 'string' ? parseNonFinite(inner) : undefined;
}

export function fromDynamo(value: Json): Json {
  const inner = opened(value, DYNAMODB);
  return inner === undefined ? value : inner;
}

/** The attributes in the `Item` of a DynamoDB export, unless that is itself an attribute. */
export function attributesOf(item: Json): JsonObject | undefined {
  return item instanceof Map &&
    item.size > 0 &&
    [...item.values()].every((value) => opened(value, DYNAMODB) !== undefined)
    ? item
    : undefined;
}
