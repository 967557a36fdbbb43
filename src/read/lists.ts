import { Batch, type Part } from '../core/batch/batch';
import { quietly } from '../core/errors';
import { fold, squeezed } from '../core/names';
import type { Settings } from '../core/options/loading';
import type { ReadingOptions } from '../core/options/reading';
import { Cell } from '../core/values/cell';
import { keysOf } from '../core/values/hint-index';
import { jsonOfCell } from '../core/values/json';
import { type CellValue, JsonReader } from '../core/values/json-reader';
import { detached } from '../core/values/long-text';
import { checkColumns } from './formats/refusals';
import { LONE_VALUE } from './reshape';

// The arrays that fill child tables. They leave their records, and their elements become records of their own.

/** More than a part can have, so that the number of a part and that of its record make one. */
const RECORDS_PER_PART = 2 ** 32;

/** The number of the source's record that a row is or lies in, and then its index in each array on the way. */
export function lineageOf(batch: Batch, row: number): readonly number[] {
  const { records = batch, rows } = batch.madeFrom ?? {};
  return batch.lineages?.[row] ?? records.lineages![rows?.[row] ?? row]!;
}

const isAlike = (key: string, wanted: string | undefined): boolean =>
  key === wanted || (wanted !== undefined && fold(wanted) !== '' && squeezed(key) === squeezed(wanted));

/** Where a field may hold a list: the keys that lead to it from there. */
interface Way {
  list: number;
  keys: string[];
}

/** Takes arrays out of the batches of one part. What stands in an array's place, and is none, stays. */
export class ListLifter {
  readonly #ways: Way[][] = [];
  /** The fields that stay. One that is itself a list stays only if it has a column, or has had another value. */
  readonly #kept = new Set<number>();
  #record: number | undefined;

  constructor(
    private readonly paths: readonly string[],
    private readonly settings: Settings,
    /** The source names that have filled the table's columns. */
    private readonly sources: ReadonlySet<string>,
    /** Unset for a part of elements, which know their records. */
    partNumber: number | undefined,
  ) {
    if (partNumber !== undefined) this.#record = partNumber * RECORDS_PER_PART;
  }

  lift(source: Batch): Batch {
    for (const { name } of source.fields.slice(this.#ways.length)) this.#meet(name);
    const batch = source.select([...source.fields.keys()]);
    const lists = (batch.lists = this.paths.map((): (string | null)[] => []));
    this.#ways.forEach((ways, field) => {
      for (let row = 0; ways.length > 0 && row < batch.rows; row++) {
        for (const { list, keys } of ways) {
          const taken = lists[list]![row] ? undefined : this.#take(batch, field, row, keys);
          if (taken !== undefined) lists[list]![row] = taken;
        }
        if (batch.kind(field, row) > Cell.Null) this.#kept.add(field);
      }
    });
    if (this.#record !== undefined) batch.lineages = Array.from({ length: batch.rows }, () => [this.#record!++]);
    return batch.select([...this.#kept]);
  }

  #meet(name: string): void {
    const own = this.settings.rename?.get(name) ?? name;
    const start = this.settings.flatten !== 0 ? keysOf(own) : [own];
    const ways = this.paths.flatMap((path, list): Way[] => {
      const keys = keysOf(path);
      if (start.every((key, i) => isAlike(key, keys[i]))) return [{ list, keys: keys.slice(start.length) }];
      return own === path ? [{ list, keys: [] }] : [];
    });
    if (this.sources.has(name) || ways.every(({ keys }) => keys.length > 0)) this.#kept.add(this.#ways.length);
    this.#ways.push(ways);
  }

  /** Removes the array from a cell, and returns it. Null where it is NULL, or lies in an object that is. */
  #take(batch: Batch, field: number, row: number, keys: readonly string[]): string | null | undefined {
    const at = field * batch.capacity + row;
    const [kind, text] = [batch.kind(field, row), batch.text(field, row)];
    if (kind === Cell.Absent) return undefined;
    const isNull = kind === Cell.Untyped && (text === 'null' || this.settings.null_values.includes(text.trim()));
    const [list, rest] = isNull ? [null] : (split(asJson({ kind, text }), keys) ?? []);
    if (list === undefined) return undefined;
    if (keys.length === 0) batch.kinds[at] = Cell.Null;
    else if (rest !== undefined) [batch.starts[at], batch.ends[at]] = [batch.arena.used, batch.arena.append(rest)];
    return list;
  }
}

/** A CSV or a VARCHAR landing has its JSON as text. */
function asJson(cell: CellValue): CellValue {
  if ((cell.kind !== Cell.Untyped && cell.kind !== Cell.String) || !/^\s*[[{]/.test(cell.text)) return cell;
  const reader = new JsonReader(cell.text);
  const parsed = quietly(() => reader.checkedCell());
  return parsed && reader.peek() === undefined ? parsed : cell;
}

/** The array under these keys, and the object without it. */
function split(
  { kind, text }: CellValue,
  [wanted, ...deeper]: readonly string[],
): [string | null, string?] | undefined {
  if (kind === Cell.Null) return [null];
  const reader = new JsonReader(text);
  if (kind !== Cell.Json || reader.peek() !== (wanted === undefined ? '[' : '{')) return undefined;
  if (wanted === undefined) return [text];
  const members: string[] = [];
  let list: string | null | undefined;
  for (let key = reader.firstKey(); key !== undefined; key = reader.nextKey()) {
    const value = reader.cell();
    const found = list === undefined && isAlike(key, wanted) ? split(value, deeper) : undefined;
    if (found) [list] = found;
    if (!found || deeper.length > 0)
      members.push(`${JSON.stringify(key)}:${found?.[1] ?? jsonOfCell(value.kind, value.text)}`);
  }
  return list === undefined ? undefined : [list, `{${members.join(',')}}`];
}

/** The elements of one list of a part, each on the line of its record. `hasList` is known once it has been read. */
export function elementsOf(
  { name, isEscaped = false }: Part,
  readParents: () => AsyncIterable<Batch>,
  list: number,
  options: ReadingOptions,
): Part & { hasList: boolean } {
  const part = { name, isEscaped, hasList: false, batches };
  async function* batches(): AsyncIterable<Batch> {
    const batch = new Batch();
    const lineages: number[][] = (batch.lineages = []);
    const fields = new Map<string, number>();
    function set(key: string, { kind, text }: CellValue): void {
      if (!fields.has(key)) {
        checkColumns(name, fields.size + 1, options);
        const own = detached(key);
        fields.set(own, batch.addField({ name: own }));
      }
      batch.set(fields.get(key)!, kind, text);
    }
    for await (const parents of readParents()) {
      for (const [row, text] of parents.lists![list]!.entries()) {
        part.hasList ||= text !== undefined;
        if (!text) continue;
        const reader = new JsonReader(text);
        for (let index = 0, hasItem = reader.firstItem(); hasItem; hasItem = reader.nextItem()) {
          if (reader.peek() === '{') {
            for (let key = reader.firstKey(); key !== undefined; key = reader.nextKey()) set(key, reader.cell());
          } else if (reader.peek() === 'n') reader.skip();
          else set(LONE_VALUE, reader.cell());
          lineages[batch.rows] = [...lineageOf(parents, row), index++];
          batch.endRow(parents.lines[row]!);
          if (!batch.isFull) continue;
          yield batch;
          batch.clear();
        }
      }
    }
    yield batch;
  }
  return part;
}
