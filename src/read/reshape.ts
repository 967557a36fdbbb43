import { Batch, type Field } from '../core/batch/batch';
import { DriftloadError } from '../core/errors';
import { fold } from '../core/names';
import { didYouMean } from '../core/options/kinds';
import type { Settings } from '../core/options/loading';
import type { SelectedPart } from '../core/source/source';
import { Ascii } from '../core/values/ascii';
import { Cell } from '../core/values/cell';
import { escapeStoredText, escapeText } from '../core/values/escape';
import { flattens, HintIndex, pathTo } from '../core/values/hint-index';
import { JsonSyntaxError } from '../core/values/json';
import { type CellValue, JsonReader, repeatedKey } from '../core/values/json-reader';
import { detached } from '../core/values/long-text';
import { Flattener, Path } from './flattener';
import { recordOf } from './whole-records';

/** The column of a parsed JSON text that is no object. */
export const LONE_VALUE = 'value';
/** Each path repeats the keys above it, so paths may average this length over the most columns allowed. */
const PATH_LENGTH = 1000;

/** Makes columns of parsed JSON, nested objects and partition folders, and escapes names. Most inputs pass as they are. */
export class Reshaper {
  readonly #escape: (name: string) => string;
  readonly #isFlattened: ((path: string) => boolean) | undefined;
  #isNeeded: boolean;
  #batch: Batch | undefined;
  #recordRows = new Int32Array(0);
  readonly #fieldIndexes = new Map<string, number>();
  /** For each field of the records so far. */
  readonly #fields: Path[] = [];
  /** For each key of the parsed JSON. */
  readonly #parsed = new Map<string, Path>();
  readonly #flattener = new Flattener(
    (name) => this.#newPath({ name }),
    (path) => this.#indexOfPath(path),
  );
  readonly #paths = new Set<string>();
  #pathsLength = 0;
  #jsonField = -1;
  #partitions: [string, string | null][];
  /** The folders that a field of the file's own stands in for, by its index. */
  readonly #shadowed = new Map<number, [string, string | null]>();
  #hasRows = false;

  constructor(
    private readonly input: SelectedPart,
    private readonly settings: Settings,
    /** The source names that have filled the table's columns. */
    private readonly sources: ReadonlySet<string>,
  ) {
    this.#escape = input.part.isEscaped ? escapeStoredText : escapeText;
    if (settings.flatten !== 0) this.#isFlattened = flattens(settings.flatten, new HintIndex(settings.schema_hints));
    this.#partitions = [...input.partitions];
    this.#isNeeded = settings.flatten !== 0 || settings.parse_json !== undefined || input.partitions.size > 0;
  }

  *reshape(records: Batch): Generator<Batch> {
    this.#hasRows ||= records.rows > 0;
    for (const field of records.fields.slice(this.#fields.length)) this.#meet(field);
    this.#compareWithFolders(records);
    if (!this.#isNeeded) return yield records;

    const batch = this.#batchFor(records);
    batch.madeFrom = { records, rows: this.#recordRows };
    batch.bad.push(...records.bad);
    batch.notices.push(...records.notices);
    for (let row = 0; row < records.rows; row++) {
      if (batch.rows >= batch.capacity) {
        yield batch;
        batch.clearRows();
      }
      this.#addRow(records, row);
    }
    yield batch;
  }

  finish(): void {
    const wanted = this.settings.parse_json;
    if (wanted === undefined || this.#jsonField >= 0 || !this.#hasRows) return;
    const nearest = didYouMean(wanted, [...this.#paths]);
    throw new DriftloadError('schema_mismatch', `${this.input.part.name} has no column ${wanted} to parse.${nearest}`);
  }

  #meet(field: Field): void {
    const { parse_json: wanted } = this.settings;
    const path = this.#pathOf(field.name);
    if (wanted !== undefined && this.#jsonField < 0 && fold(field.name) === fold(wanted))
      this.#jsonField = this.#fields.length;
    else this.#paths.add(path);
    this.#fields.push(this.#newPath({ ...field, name: path }));
    this.#isNeeded ||= this.#escape(field.name) !== field.name;
    // A file's own column wins over a folder of the same name.
    const folder = this.#partitions.find(([key]) => key.toLowerCase() === field.name.toLowerCase());
    if (folder) this.#shadowed.set(this.#fields.length - 1, folder);
    this.#partitions = this.#partitions.filter((partition) => partition !== folder);
  }

  /** A folder often has the day or month of a time, or a number with a leading zero. */
  #compareWithFolders(records: Batch): void {
    for (const [field, [key, value]] of this.#shadowed) {
      for (let row = 0; value !== null && row < records.rows; row++) {
        if (records.lines[row]! <= this.input.afterLine) continue;
        const text = records.text(field, row);
        if (text.startsWith(value) || (text !== '' && Number(text) === Number(value))) continue;
        records.notices.push({ kind: 'other_than_folder', line: records.lines[row]!, field: key });
        this.#shadowed.delete(field);
        break;
      }
    }
  }

  #newPath(field: Field): Path {
    return new Path(field, this.#isFlattened?.(field.name) ?? false);
  }

  #indexOfPath(path: Path): number {
    return path.index < 0 ? (path.index = this.#indexOf(path.field)) : path.index;
  }

  #pathOf(key: string): string {
    return this.#isFlattened ? pathTo(undefined, key) : key;
  }

  /** It borrows the records' arena, so that a cell which stays as it is need not be copied. */
  #batchFor(records: Batch): Batch {
    if (this.#batch?.arena !== records.arena) {
      this.#batch = new Batch(this.#batch?.fields, { arena: records.arena, rows: records.capacity });
      this.#recordRows = new Int32Array(this.#batch.capacity);
    }
    this.#batch.clearRows();
    // Which fields flattening leaves is known only from rows.
    if (this.#isFlattened && this.#hasRows) return this.#batch;
    this.#fields.forEach((path, i) => i !== this.#jsonField && this.#indexOfPath(path));
    for (const [key] of this.#partitions) this.#indexOf({ name: this.#pathOf(key) });
    return this.#batch;
  }

  #addRow(records: Batch, row: number): void {
    const batch = this.#batch!;
    const line = records.lines[row]!;
    try {
      const members = this.#jsonField < 0 ? undefined : this.#parse(records, row);
      for (let field = 0; field < records.fields.length; field++) {
        if (field === this.#jsonField) this.#addMembers(members!);
        else this.#addCell(records, field, row);
      }
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      batch.bad.push({
        line,
        ...recordOf(records, row),
        reason: `has a value in ${this.settings.parse_json} that ${error.message}`,
      });
      return batch.discardRow();
    }
    for (const [key, value] of this.#partitions) {
      batch.set(this.#indexOf({ name: this.#pathOf(key) }), value === null ? Cell.Null : Cell.Untyped, value ?? '');
    }
    this.#recordRows[batch.rows] = row;
    batch.endRow(line);
  }

  #parse(records: Batch, row: number): Map<string, CellValue> {
    const text = records.text(this.#jsonField, row);
    const members = new Map<string, CellValue>();
    if (text.trim() === '') return members;
    const reader = new JsonReader(text, this.settings.max_depth);
    if (reader.peek() === '{') {
      for (let key = reader.firstKey(); key !== undefined; key = reader.nextKey()) {
        if (members.has(key)) throw repeatedKey(key);
        const value = reader.checkedCell();
        // One too many is enough to be refused.
        if (members.size <= this.settings.max_columns) members.set(key, value);
      }
    } else {
      const value = reader.checkedCell();
      if (value.kind !== Cell.Null) members.set(LONE_VALUE, value);
    }
    reader.end();
    return members;
  }

  #addMembers(members: ReadonlyMap<string, CellValue>): void {
    for (const [key, { kind, text }] of members) {
      let path = this.#pathOf(key);
      while (this.#isTaken(path) || (path !== this.#pathOf(key) && members.has(path))) path = this.#qualified(path);
      const batch = this.#batch!;
      const member = this.#parsed.get(path) ?? this.#newPath({ name: detached(path) });
      this.#parsed.set(member.field.name, member);
      if (kind === Cell.Json && member.isFlattened) {
        const start = batch.arena.used;
        batch.arena.append(text);
        this.#flattener.add(batch, member, start);
      } else batch.set(this.#indexOfPath(member), kind, text);
    }
  }

  /** A key that has once had to give way to a column goes on doing so, in files that lack the column too. */
  #isTaken(path: string): boolean {
    if (this.#paths.has(path) || this.input.partitions.has(path)) return true;
    return this.sources.has(path) && this.sources.has(this.#qualified(path));
  }

  #qualified(path: string): string {
    return `${this.#fields[this.#jsonField]!.field.name}.${path}`;
  }

  #addCell(records: Batch, field: number, row: number): void {
    const from = field * records.capacity + row;
    const kind: Cell = records.kinds[from]!;
    if (kind === Cell.Absent) return;
    const source = this.#fields[field]!;
    const batch = this.#batch!;
    const start = records.starts[from]!;
    if (kind === Cell.Json && source.isFlattened && batch.arena.bytes[start] === Ascii.OpenBrace)
      return this.#flattener.add(batch, source, start);
    const to = this.#indexOfPath(source) * batch.capacity + batch.rows;
    batch.kinds[to] = kind;
    batch.starts[to] = start;
    batch.ends[to] = records.ends[from]!;
  }

  #indexOf(field: Field): number {
    let index = this.#fieldIndexes.get(field.name);
    if (index !== undefined) return index;
    const { max_columns: most } = this.settings;
    if (this.#fieldIndexes.size >= most) {
      const fix = 'Flatten less, or raise --max-columns.';
      throw new DriftloadError(
        'limit_exceeded',
        `${this.input.part.name} would make more than ${most} columns. ${fix}`,
      );
    }
    if ((this.#pathsLength += field.name.length) > most * PATH_LENGTH) {
      const problem = `would make column names of more than ${most * PATH_LENGTH} characters in all`;
      throw new DriftloadError(
        'limit_exceeded',
        `${this.input.part.name} ${problem}. Flatten less, or raise --max-columns.`,
      );
    }
    const name = detached(field.name);
    index = this.#batch!.addField({ ...field, name: this.#escape(name) });
    this.#fieldIndexes.set(name, index);
    return index;
  }
}
