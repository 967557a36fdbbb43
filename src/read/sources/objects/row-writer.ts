import { inspect, types } from 'node:util';
import { Batch, type Field } from '../../../core/batch/batch';
import { quietly } from '../../../core/errors';
import type { ReadingOptions } from '../../../core/options/reading';
import { plural } from '../../../core/wording';
import { isArrowTable } from '../../formats/arrow/is-arrow-table';
import { checkColumns } from '../../formats/refusals';
import { CellWriter } from './cells';
import {
  assertReadable,
  bytesOf,
  hasGetters,
  isDate,
  isName,
  isPlain,
  keysOfInstance,
  NestedJson,
  UnsupportedValue,
  unwrapped,
} from './nested';

export const PART_NAME = 'batch';

const { hasOwnProperty } = Object.prototype;
const WHOLE = { depth: 1000, maxArrayLength: null, maxStringLength: null, breakLength: Infinity, compact: true };

/** Fills a batch with rows from code. Given `declared` fields, a row may also be an array of their values. */
export class RowWriter {
  readonly batch: Batch;
  readonly #cells: CellWriter;
  readonly #fieldsByName: Map<string, number>;
  /** The keys of the last row and their fields, by position. Rows mostly repeat their keys in order. */
  readonly #lastKeys: string[] = [];
  readonly #lastFields: number[] = [];
  /** The prototype of the last row that was read by its own properties. */
  #ordinaryPrototype: unknown = Object.prototype;
  /** The field being written, or -1. */
  #field = -1;
  #line = 0;

  constructor(
    private readonly options: ReadingOptions,
    private readonly declared?: readonly Field[],
    rowCount?: number,
  ) {
    checkColumns(PART_NAME, declared?.length ?? 0, options);
    this.batch = new Batch(declared, { rows: rowCount });
    this.batch.expectSparse();
    this.#cells = new CellWriter(this.batch.arena, options.max_depth);
    this.#fieldsByName = new Map(declared?.map(({ name }, field) => [name, field]));
  }

  /** The rows so far, bad ones too. */
  get count(): number {
    return this.#line;
  }

  add(row: unknown): void {
    const { batch } = this;
    const fieldCount = batch.fields.length;
    const used = batch.arena.used;
    this.#line++;
    this.#field = -1;
    try {
      if (this.#isOrdinary(row)) this.#setProperties(row);
      else this.#setUnusual(row);
      batch.endRow(this.#line);
    } catch (error) {
      if (!(error instanceof UnsupportedValue)) throw error;
      const name = batch.fields[this.#field]?.name;
      const reason = name === undefined ? error.message : `has a value in ${name} that ${error.message}`;
      batch.bad.push({ line: this.#line, text: textOf(row), reason });
      for (const field of batch.fields.slice(fieldCount)) this.#fieldsByName.delete(field.name);
      this.#lastKeys.length = this.#lastFields.length = 0;
      batch.discardRow(fieldCount);
      batch.arena.used = used;
    }
  }

  #isOrdinary(row: unknown): row is object {
    if (typeof row !== 'object' || row === null || Object.getPrototypeOf(row) !== this.#ordinaryPrototype) return false;
    return typeof (row as { toJSON?: unknown }).toJSON !== 'function';
  }

  #setProperties(row: object): void {
    const keys = this.#lastKeys;
    const fields = this.#lastFields;
    let position = 0;
    for (const key in row) {
      if (!hasOwnProperty.call(row, key)) continue;
      const value = (row as Record<string, unknown>)[key];
      if (value === undefined) continue;
      if (position >= keys.length || keys[position] !== key) {
        fields[position] = this.#fieldOf(key);
        keys[position] = key;
      }
      this.#set(fields[position++]!, value);
    }
  }

  #setUnusual(given: unknown): void {
    if (this.declared?.length && Array.isArray(given)) return this.#setPositions(given, this.declared.length);
    if (isArrowTable(given)) throw new UnsupportedValue('is a table, not a row: pass it to load() by itself');
    const row = typeof given === 'object' && given !== null ? unwrapped(given) : given;
    if (typeof row !== 'object' || row === null || Array.isArray(row) || isDate(row) || bytesOf(row)) {
      throw new UnsupportedValue(`is ${kindOf(row)}, not an object`);
    }
    if (types.isMap(row)) return this.#setEntries(row);
    if (types.isSet(row) || types.isTypedArray(row)) throw new UnsupportedValue('is a list, not an object');
    assertReadable(row);
    if (hasGetters(row))
      return this.#setEntries(new Map(keysOfInstance(row).map((key) => [key, Reflect.get(row, key)])));
    if (row === given) this.#ordinaryPrototype = Object.getPrototypeOf(row);
    this.#setProperties(row);
  }

  #setPositions(row: unknown[], width: number): void {
    if (row.length !== width) {
      throw new UnsupportedValue(`has ${plural(row.length, 'value')} where the frame has ${plural(width, 'column')}`);
    }
    for (let field = 0; field < width; field++) this.#set(field, row[field]);
  }

  #setEntries(row: ReadonlyMap<unknown, unknown>): void {
    const keys = [...row.keys()];
    if (!keys.every(isName) || new Set(keys.map(String)).size < keys.length) {
      throw new UnsupportedValue('is a Map whose keys are not distinct names');
    }
    for (const [key, value] of row) if (value !== undefined) this.#set(this.#fieldOf(String(key)), value);
  }

  #fieldOf(name: string): number {
    let field = this.#fieldsByName.get(name);
    if (field === undefined) {
      if (this.declared?.length) {
        this.#field = -1;
        throw new UnsupportedValue(`has the key ${name}, which is not a column of the frame`);
      }
      checkColumns(PART_NAME, this.batch.fields.length + 1, this.options);
      this.#fieldsByName.set(name, (field = this.batch.addField({ name })));
    }
    return field;
  }

  #set(field: number, value: unknown): void {
    const { batch } = this;
    const at = field * batch.capacity + batch.rows;
    this.#field = field;
    batch.starts[at] = batch.arena.used;
    batch.noteFilled(field);
    batch.kinds[at] = this.#cells.write(value, this.declared?.[field]?.type);
    batch.ends[at] = batch.arena.used;
  }
}

/** The names that `RowWriter` gives its values. */
export function keysOfRow(given: unknown): string[] {
  const row = typeof given === 'object' && given !== null ? quietly(() => unwrapped(given)) : undefined;
  if (typeof row !== 'object' || row === null) return [];
  return types.isMap(row) ? [...row.keys()].map(String) : isPlain(row) ? Object.keys(row) : keysOfInstance(row);
}

export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  return Array.isArray(value) ? 'an array' : isDate(value) ? 'a Date' : 'binary';
}

/** JSON where it can be, and otherwise as `console.log` would show all of it. */
function textOf(row: unknown): string {
  if (row === undefined) return 'undefined';
  return quietly(() => new NestedJson(Infinity).stringify(row)) ?? inspect(row, WHOLE);
}
