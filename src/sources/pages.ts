import { Batch } from '../batch/batch';
import type { Part } from '../batch/part';
import type { TypedName } from '../batch/rows';
import { distinctNames } from '../formats/vectors/columns';
import type { Result } from '../target/adapter';
import { Cell, cellOfDouble } from '../values/cell';
import { JsonNumber, stringifyJson, tryParseJson, type Json } from '../values/json';
import { cellOfJson } from '../values/json-cell';
import { isNumeric, JSON_TYPE, TEXT, type ColumnType } from '../values/types';
import { isNumberLiteral, temporalLiteral } from './literals';

type CellSetter = (batch: Batch, field: number, text: string) => void;

/** The type that a column declares, and how its texts become cells. */
export interface ColumnReader {
  type: ColumnType | undefined;
  set: CellSetter;
}

const NOT_FINITE = /^(?:NaN|-?Infinity)$/;
const HAS_OFFSET = /T.*[Z+-]/;

/** The pages of a query as a part that can be read once. A value that its column's type cannot spell is a string. */
export function pagesPart(name: string, pages: AsyncIterable<Result>, readerOf = canonicalReader): Part {
  async function* batches(): AsyncIterable<Batch> {
    let batch: Batch | undefined;
    let setters: CellSetter[] = [];
    let line = 0;
    for await (const { columns, rows } of pages) {
      if (!batch) {
        const names = distinctNames(columns.map((column) => column.name));
        const readers = columns.map((column) => readerOf(column));
        batch = new Batch(readers.map(({ type }, at) => ({ name: names[at]!, ...(type && { type }) })));
        setters = readers.map(({ set }) => set);
      }
      for (const row of rows) {
        if (batch.isFull) {
          yield batch;
          batch.clear();
        }
        for (let field = 0; field < setters.length; field++) {
          const text = row[field] as string | null;
          if (text === null) batch.set(field, Cell.Null);
          else setters[field]!(batch, field, text);
        }
        batch.endRow(++line);
      }
    }
    yield batch ?? new Batch();
  }
  return { name, batches };
}

function canonicalReader({ type }: TypedName): ColumnReader {
  // A type that only the source has would mean nothing, or something else, to the target.
  return { type: type.kind === 'array' ? JSON_TYPE : 'native' in type ? TEXT : type, set: setterOf(type) };
}

const as =
  (kind: Cell): CellSetter =>
  (batch, field, text) =>
    batch.set(field, kind, text);

const setExact: CellSetter = (batch, field, text) =>
  batch.set(field, isNumberLiteral(text) ? Cell.Number : NOT_FINITE.test(text) ? Cell.Approximate : Cell.String, text);

const setFloat: CellSetter = (batch, field, text) =>
  isNumberLiteral(text) ? batch.set(field, cellOfDouble(Number(text)), text) : setExact(batch, field, text);

const setBoolean: CellSetter = (batch, field, text) =>
  batch.set(field, text === 'true' || text === 'false' ? Cell.Boolean : Cell.String, text);

const setTemporal =
  (isInstant: boolean): CellSetter =>
  (batch, field, text) => {
    const iso = temporalLiteral(text);
    if (iso === undefined) batch.set(field, Cell.String, text);
    else batch.set(field, Cell.Temporal, isInstant && iso.length > 10 && !HAS_OFFSET.test(iso) ? `${iso}Z` : iso);
  };

/** JSON with a repeated key, which some databases store, stays whole as a string. */
const setJson: CellSetter = (batch, field, text) => {
  const value = tryParseJson(text);
  if (value === undefined) return batch.set(field, Cell.String, text);
  if (value instanceof Map || Array.isArray(value)) return batch.set(field, Cell.Json, text.trim());
  const cell = cellOfJson(value);
  batch.set(field, cell.kind, cell.text);
};

/** The canonical text of an array has every element as a string. */
function typedElements(value: Json, type: ColumnType): Json {
  if (type.kind === 'array') return typedElements(value, type.element);
  if (Array.isArray(value)) return value.map((item) => typedElements(item, type));
  if (typeof value !== 'string') return value;
  if (isNumeric(type) && isNumberLiteral(value)) return new JsonNumber(value);
  if (type.kind === 'boolean') return value === 'true';
  const parsed = type.kind === 'json' ? tryParseJson(value) : undefined;
  return parsed === undefined ? value : parsed;
}

export function setterOf(type: ColumnType): CellSetter {
  switch (type.kind) {
    case 'boolean':
      return setBoolean;
    case 'integer':
    case 'decimal':
      return setExact;
    case 'float':
      return setFloat;
    case 'date':
    case 'time':
    case 'timestamp':
      return setTemporal(false);
    case 'timestamptz':
      return setTemporal(true);
    case 'binary':
      return as(Cell.Binary);
    case 'json':
      return setJson;
    case 'array':
      return (batch, field, text) => {
        const items = tryParseJson(text);
        if (Array.isArray(items)) batch.set(field, Cell.Json, stringifyJson(typedElements(items, type)));
        else batch.set(field, Cell.String, text);
      };
    default:
      return as(Cell.String);
  }
}
