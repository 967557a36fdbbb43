import { jsonOfArrayLiteral } from './array-literal';
import { Cell, isNumberCell } from './cell';
import { coerceNumber } from './coerce-number';
import { coerceTemporal } from './coerce-temporal';
import { escapeJson, escapeStoredText } from './escape';
import { applyHint, type Leaf, mapLeaves } from './hinted-json';
import { cellOfJson, jsonOfCell, stringifyJson, tryParseCell, tryParseJson } from './json';
import { appliesTo } from './parse-as';
import { Altered, CastError, type Outcome, type Rules, storedText, tooNarrow } from './rules';
import { numberOfCode, SHEET_DIGITS, withoutNoise } from './spreadsheet';
import { type CastCheck, type ColumnType, formatType, holds, isNumeric, isTemporal } from './types';

/**
 * The coercion engine: one value, neither absent nor null, into one column.
 * `FastPath` spots the values that it would return unchanged.
 */
export function coerce(text: string, cell: Cell, type: ColumnType, rules: Rules): Outcome {
  const outcome = convertCell(text, cell, type, rules);
  const { charset } = rules;
  const stored = charset && storedText(outcome);
  if (!stored) return outcome;
  const fault = type.kind === 'json' ? charset.faultInJson(stored) : charset.faultIn(stored);
  return fault ? new CastError(fault) : outcome;
}

/** A spreadsheet's own kinds of cell have two readings, and the column decides between them. */
function convertCell(text: string, cell: Cell, type: ColumnType, rules: Rules): Outcome {
  if (cell === Cell.Code) return convertCode(text, type, rules);
  return cell === Cell.Noisy ? convertNoisy(text, type, rules) : convertValue(text, cell, type, rules);
}

function convertCode(text: string, type: ColumnType, rules: Rules): Outcome {
  if (!isNumeric(type) && type.kind !== 'boolean') return convertValue(text, Cell.String, type, rules);
  const outcome = convertValue(numberOfCode(text), Cell.Number, type, rules);
  if (typeof outcome !== 'string') return outcome;
  const kind = /^\D?0/.test(text) ? 'leading_zeros' : 'converted_value';
  return new Altered(outcome, kind, 'converted', `stored as ${formatType(type)}`);
}

/** Every digit is kept where the column has room for it. */
function convertNoisy(text: string, type: ColumnType, rules: Rules): Outcome {
  const whole = convertValue(text, Cell.Number, type, rules);
  if (!(whole instanceof CastError) || !isNumeric(type)) return whole;
  const shown = convertValue(withoutNoise(text), Cell.Number, type, rules);
  if (typeof shown !== 'string') return whole;
  return new Altered(
    shown,
    'converted_value',
    'converted',
    `is stored with the ${SHEET_DIGITS} digits that Excel keeps`,
  );
}

function convertValue(text: string, cell: Cell, type: ColumnType, rules: Rules): Outcome {
  if (!isAllowedKind(cell, type, rules) && !appliesTo(rules.parseAs, type)) {
    const from = rules.sourceType ? formatType(rules.sourceType) : KIND_NAMES[cell];
    return tooNarrow(`is ${from}, which coercion=strict does not convert to ${formatType(type)}`);
  }
  if (type.kind === 'text') return toText(text, cell, type.length ?? rules.length);
  if (type.kind === 'enum' && type.labels.includes(text)) return text;
  if (type.kind === 'json' && cell !== Cell.Untyped) return toJson(text, cell, rules);

  const trimmed = text.trim();
  if (isNullWord(trimmed, cell, rules.nullWords)) return new Altered(null, 'null_word', 'nulled', 'stands for NULL');
  switch (type.kind) {
    case 'boolean':
      return toBoolean(trimmed, cell);
    case 'integer':
    case 'decimal':
    case 'float':
      return coerceNumber(trimmed, cell, type, rules);
    case 'date':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return coerceTemporal(trimmed, cell, type, rules);
    case 'binary':
      return toBinary(trimmed, type.length);
    case 'json':
      return toJson(text, cell, rules);
    case 'uuid':
      return toUuid(trimmed);
    case 'enum':
      return new CastError(`is not a label of ${type.native}`);
    case 'array':
      return unlessCheckFails(toArray(trimmed, cell, type.element, rules), type.check, rules);
    case 'opaque':
      return unlessCheckFails(text, type.check, rules);
  }
}

function unlessCheckFails(outcome: Outcome, test: CastCheck | undefined, { zone }: Rules): Outcome {
  if (outcome instanceof CastError) return outcome;
  const reason = test?.(outcome instanceof Altered ? outcome.text! : outcome, zone.isUtc);
  return reason ? new CastError(reason) : outcome;
}

export function isNullWord(trimmed: string, cell: Cell, nullWords: ReadonlySet<string>): boolean {
  if (cell === Cell.Untyped && trimmed === '') return true;
  return (cell === Cell.Untyped || cell === Cell.String || isNumberCell(cell)) && nullWords.has(trimmed);
}

const KIND_NAMES: Partial<Record<Cell, string>> = {
  [Cell.String]: 'a string',
  [Cell.Number]: 'a number',
  [Cell.Approximate]: 'a number',
  [Cell.Boolean]: 'a boolean',
  [Cell.Json]: 'a nested value',
  [Cell.Temporal]: 'a date or time',
  [Cell.Binary]: 'binary',
};

/** Under `strict`, a value that has a type keeps to it. */
export function isAllowedKind(cell: Cell, type: ColumnType, rules: Rules): boolean {
  if (rules.coercion !== 'strict' || cell === Cell.Untyped || type.kind === 'json' || 'native' in type) return true;
  if (rules.sourceType) return holds(type, rules.sourceType);
  if (cell === Cell.Number || cell === Cell.Approximate) return isNumeric(type);
  if (cell === Cell.Temporal) return isTemporal(type);
  return (
    type.kind === (cell === Cell.Boolean ? 'boolean' : cell === Cell.Binary ? 'binary' : cell === Cell.String && 'text')
  );
}

function toText(text: string, cell: Cell, length = Infinity): Outcome {
  if (text.length > length && [...text].length > length) return tooNarrow(`is longer than ${length} characters`);
  if (cell === Cell.Untyped || cell === Cell.String) return text;
  return new Altered(text, 'converted_value', 'converted', `is ${KIND_NAMES[cell]}, stored as text`);
}

function toBoolean(text: string, cell: Cell): Outcome {
  if (cell !== Cell.Json && /^(true|t|yes|y|on|1)$/i.test(text)) return 'true';
  if (cell !== Cell.Json && /^(false|f|no|n|off|0)$/i.test(text)) return 'false';
  return new CastError('is not true or false');
}

function toBinary(text: string, length = Infinity): Outcome {
  if (!/^\\x[0-9a-f]*$/i.test(text) || text.length % 2) return new CastError('is not binary, or \\x and hex digits');
  return text.length / 2 - 1 > length ? tooNarrow(`is longer than ${length} bytes`) : text.toLowerCase();
}

const UUID = /^\{?(\w{8})-?(\w{4})-?(\w{4})-?(\w{4})-?(\w{12})\}?$/;

function toUuid(text: string): Outcome {
  const uuid = UUID.exec(text)?.slice(1).join('-').toLowerCase();
  return uuid && /^[-0-9a-f]+$/.test(uuid) ? uuid : new CastError('is not a uuid');
}

function leafCoercer(rules: Rules): Leaf {
  const ofLeaves: Rules = {
    ...rules,
    declared: true,
    decimalMark: 'dot',
    parseAs: undefined,
    sourceType: undefined,
    hint: undefined,
    length: undefined,
  };
  return ({ kind, text }, type) => coerce(text, kind, type, ofLeaves);
}

function toJson(text: string, cell: Cell, rules: Rules): Outcome {
  let json = jsonOfCell(cell, text);
  // CSV has no other way to spell a nested value, and the connector parses strings on their way into a VARIANT.
  if (cell === Cell.Untyped || (cell === Cell.String && rules.coercion === 'connector')) {
    const parsed = tryParseCell(text);
    if (parsed?.kind === Cell.Null) return new Altered(null, 'null_word', 'nulled', 'stands for NULL');
    if (parsed === undefined && rules.declared) return new CastError('is not JSON');
    if (parsed !== undefined) json = escapeJson(text, escapeStoredText);
    if (parsed !== undefined && json !== text) return new Altered(json, 'unstorable_character', 'escaped', 'has a NUL');
  }
  if (rules.hint) return applyHint(json, rules.hint, leafCoercer(rules));
  const isQuotedJson =
    rules.declared && json.startsWith('"') && /^\s*[[{]/.test(text) && tryParseCell(text) !== undefined;
  return isQuotedJson
    ? new Altered(json, 'converted_value', 'converted', 'is a string of JSON text, stored as a string')
    : json;
}

function toArray(given: string, cell: Cell, element: ColumnType, rules: Rules): Outcome {
  const text = cell !== Cell.Json && given.startsWith('{') ? jsonOfArrayLiteral(given) : given;
  const items = tryParseJson(text.includes('\\u') && tryParseJson(text) ? escapeJson(text, escapeStoredText) : text);
  if (!Array.isArray(items)) return new CastError('is not a JSON array');
  return mapLeaves(leafCoercer(rules), (leaf) => {
    const convert = (item: (typeof items)[number], type: ColumnType): typeof item => {
      if (!Array.isArray(item) || type.kind === 'json') return leaf(cellOfJson(item), type);
      return item.map((inner) => convert(inner, type.kind === 'array' ? type.element : type));
    };
    return stringifyJson(items.map((item) => convert(item, element)));
  });
}
