import type { Notice } from '../../../core/batch/batch';
import { CHANGE_FIELDS } from '../../../core/change-events';
import { squeezed } from '../../../core/names';
import { Cell } from '../../../core/values/cell';
import {
  cellOfJson,
  type CellValue,
  type Json,
  JsonNumber,
  type JsonObject,
  parseJson,
  stringifyJson,
} from '../../../core/values/json';
import { countedTime, decoded, fieldSchemas } from './connect-types';

export type NamedCell = CellValue & { name: string };

/** What one record becomes. A changed key gives two rows, and a tombstone none. */
export type Unwrapped = { rows: NamedCell[][]; notices?: Omit<Notice, 'line'>[] } | { fault: string };

/** Sent for a large value that an update left as it was. In a column of bytes it is encoded as those are. */
const UNCHANGED = '__debezium_unavailable_value';
const PLACEHOLDERS = [UNCHANGED, [UNCHANGED], Buffer.from(UNCHANGED).toString('base64')].map((it) =>
  JSON.stringify(it),
);
const isUnchanged = (value: Json | undefined) =>
  (typeof value === 'string' ? value.length <= 40 : Array.isArray(value) && value.length === 1) &&
  PLACEHOLDERS.includes(stringifyJson(value!));

/** The members of `source` that give a change's place in the log: SQL Server, MySQL, Postgres and Oracle. */
const POSITIONS = [['commit_lsn', 'change_lsn', 'event_serial_no'], ['file', 'pos', 'row'], ['lsn'], ['scn']];
/** For an event without one, such as a read of an incremental snapshot. It starts with zeros, to sort before the others. */
const BY_TIME = ['', 'ts_ms', 'ord'];

/** Text that sorts as the positions do. */
function positionOf(source: JsonObject): string | null {
  const textOf = (name: string) => {
    const value = source.get(name) ?? '';
    const text = value instanceof JsonNumber ? value.text : String(value);
    return name === 'file' ? text.slice(text.lastIndexOf('.') + 1) : text.replaceAll(':', '');
  };
  const names = POSITIONS.find(([first]) => textOf(first!) !== '') ?? (textOf('ts_ms') ? BY_TIME : undefined);
  return names?.map((name) => textOf(name).padStart(20, '0')).join('_') ?? null;
}

const valueOf = ({ kind, text }: CellValue): Json =>
  kind === Cell.Null ? null : kind === Cell.String ? text : parseJson(text);

export function looksLikeChangeEvent(cells: readonly NamedCell[]): boolean {
  const payload = cells.find(({ name, kind }) => name === 'payload' && kind === Cell.Json);
  const inner = payload?.text.includes('"op"') && parseJson(payload.text);
  const names = inner instanceof Map ? [...inner.keys()] : cells.map(({ name }) => name);
  return ['op', 'before', 'after'].every((name) => names.includes(name));
}

/** Turns the change events of one part into rows. */
export class ChangeEvents {
  /** Every event carries its schema, which seldom changes. */
  #schema = { text: '', fields: new Map<string, JsonObject>() };
  readonly #key: string[];

  /** @param key the names by which the source may know the columns of the key */
  constructor(key: readonly string[]) {
    this.#key = key.map(squeezed);
  }

  unwrap(cells: readonly NamedCell[]): Unwrapped {
    const named = (name: string) => cells.find((cell) => cell.name === name);
    const payload = named('payload');
    if (payload?.kind === Cell.Null) return { rows: [], notices: [{ kind: 'skipped_line' }] };
    const inner = payload?.kind === Cell.Json ? parseJson(payload.text) : undefined;
    const get = (name: string) => (inner instanceof Map ? inner.get(name) : named(name) && valueOf(named(name)!));
    const schema = named('schema');
    if (schema?.kind === Cell.Json && schema.text !== this.#schema.text)
      this.#schema = { text: schema.text, fields: fieldSchemas(parseJson(schema.text)) };

    const [op, before, after, given] = ['op', 'before', 'after', 'source'].map(get);
    const row = op === 'd' ? before : after;
    if (op === 't') return { fault: 'truncates its table, which a merge does not do' };
    if (typeof op !== 'string' || !/^[crud]$/.test(op) || !(row instanceof Map))
      return { fault: 'is not a change event with an op of c, r, u or d, and a row' };

    const source: JsonObject = given instanceof Map ? given : new Map();
    if (!source.has('ts_ms')) source.set('ts_ms', get('ts_ms') ?? null);
    const time = countedTime(source.get('ts_ms'), 3, 'timestamp');
    const rowOf = (kind: string, values: Iterable<[string, Json]>): NamedCell[] => [
      ...[...values].map(([name, value]) => ({ name, ...decoded(value, schema && this.#schema.fields.get(name)) })),
      { name: CHANGE_FIELDS.op, ...cellOfJson(kind) },
      { name: CHANGE_FIELDS.position, ...cellOfJson(positionOf(source)) },
      { name: CHANGE_FIELDS.time, ...(time ? { ...time, text: `${time.text}Z` } : cellOfJson(null)) },
    ];
    // Beside its key, a deleted row may have only NULLs that stand for "not sent".
    const deletion = (old: JsonObject) =>
      rowOf(
        'd',
        [...old].filter(([, value]) => value !== null && !isUnchanged(value)),
      );
    if (op === 'd') return { rows: [deletion(row)] };

    const old: JsonObject = before instanceof Map ? before : new Map();
    const hasMoved = [...old].some(
      ([name, was]) =>
        this.#key.includes(squeezed(name)) &&
        was !== null &&
        stringifyJson(was) !== stringifyJson(row.get(name) ?? was),
    );
    const values = [...row].map(([name, value]): [string, Json] => [
      name,
      isUnchanged(value) ? (old.get(name) ?? value) : value,
    ]);
    const unsent = values.filter(([, value]) => isUnchanged(value));
    // A new key has no stored value to keep.
    const notices =
      hasMoved || op !== 'u' ? unsent.map(([field]) => ({ kind: 'null_word' as const, field, sample: UNCHANGED })) : [];
    return {
      rows: [
        ...(hasMoved ? [deletion(old)] : []),
        rowOf(
          op,
          values.filter((pair) => !unsent.includes(pair)),
        ),
      ],
      notices,
    };
  }
}
