import { Batch, type Field, type Notice } from '../core/batch/batch';
import type { ColumnChoice, Ruling } from '../core/column-choice';
import { fold } from '../core/names';
import type { Settings } from '../core/options/loading';
import type { SelectedPart } from '../core/source/source';
import { Ascii } from '../core/values/ascii';
import { Cell } from '../core/values/cell';
import { pathTo } from '../core/values/hint-index';
import { type CellValue, jsonOfCell, tryParseCell } from '../core/values/json';
import { JsonReader } from '../core/values/json-reader';
import { TextBuilder } from '../core/values/long-text';
import { TEXT } from '../core/values/types';
import { LONE_VALUE } from './reshape';
import { recordOf } from './whole-records';

/** A path that is left out stands for the record itself. */
type Paths = readonly (string | undefined)[];

interface Slot extends Ruling {
  field: Field;
  paths: Paths;
  /** Its field in the filtered batch, once it has one. */
  index?: number;
}

class Unreadable extends Error {}

const MEANT_AS_JSON = /^\s*[[\s]*\{\s*["']/;

/** Carries out `select`, `exclude` and `mask`. Its batches do not have their records as written, so nothing can leak. */
export class ColumnFilter {
  readonly #slots: Slot[] = [];
  readonly #hashed: readonly string[];
  readonly #notices = new Map<string, Notice & { count: number }>();
  #batch: Batch | undefined;
  #line = 0;
  #changes = 0;

  constructor(
    private readonly choice: ColumnChoice,
    private readonly input: SelectedPart,
    private readonly settings: Settings,
  ) {
    this.#hashed = input.provenance?.hashed ?? [];
  }

  *filter(records: Batch): Generator<Batch> {
    if (this.#batch?.arena !== records.arena)
      this.#batch = new Batch(this.#batch?.fields, { arena: records.arena, rows: records.capacity });
    const batch = this.#batch;
    batch.clearRows();
    for (const field of records.fields.slice(this.#slots.length)) this.#meet(field);
    const hidden = new Set(this.#slots.flatMap(({ fate, field }) => (fate === 'keep' ? [] : field.name)));
    batch.bad = [...records.bad];
    batch.notices = records.notices.map((notice) =>
      hidden.has(notice.field!) ? { ...notice, sample: undefined } : notice,
    );

    for (let row = 0; row < records.rows; row++) {
      if (batch.rows >= batch.capacity) {
        yield this.#finished();
        batch.clearRows();
      }
      this.#addRow(records, row);
    }
    yield this.#finished();
  }

  #meet(field: Field): void {
    const { parse_json } = this.settings;
    const ruleOn = (name: string) => this.choice.ruleOn([name], false, this.#hashed);
    // A header that has a name twice gives the second a number.
    const first = this.#slots.find((other) => other.by && other.field.name === field.name.replace(/_\d+$/, ''));
    const ruling = ruleOn(first?.field.name ?? field.name);
    const slot: Slot = { ...ruling, field, paths: [field.name] };
    // Its keys become columns, so they go by their own names too.
    if (parse_json !== undefined && fold(parse_json) === fold(field.name) && ruling.by === undefined)
      Object.assign(slot, {
        paths: [undefined, field.name],
        fate: /keep|inspect/.test(slot.fate) ? 'inspect' : 'search',
      });
    if (slot.fate === 'hash') slot.field = { ...field, type: TEXT };
    if (slot.fate === 'null') slot.field = { ...field, required: false };
    if (slot.fate !== 'exclude' && (slot.fate !== 'search' || slot.paths.length > 1))
      slot.index = this.#batch!.addField(slot.field);
    this.#slots.push(slot);
  }

  #addRow(records: Batch, row: number): void {
    const batch = this.#batch!;
    this.#line = records.lines[row]!;
    for (let field = 0; field < records.fields.length; field++) {
      const slot = this.#slots[field]!;
      const from = field * records.capacity + row;
      const kind: Cell = records.kinds[from]!;
      if (kind === Cell.Absent) continue;
      const mayBeNested = kind !== Cell.Null && mayStartJson(records.arena.bytes[records.starts[from]!]!);
      const isCopied = kind === Cell.Null || slot.fate === 'keep' || (slot.fate === 'inspect' && !mayBeNested);
      if (!isCopied) {
        try {
          this.#set(
            slot,
            slot.fate === 'exclude' ? this.#drop(slot) : this.#filtered(slot, kind, records.text(field, row)),
          );
        } catch (error) {
          if (!(error instanceof Unreadable)) throw error;
          const reason = `has text in ${slot.field.name} that starts as JSON and is not`;
          batch.bad.push({ line: this.#line, ...recordOf(records, row), reason });
          return batch.discardRow();
        }
      } else if (slot.index !== undefined) {
        const to = slot.index * batch.capacity + batch.rows;
        batch.kinds[to] = kind;
        batch.starts[to] = records.starts[from]!;
        batch.ends[to] = records.ends[from]!;
      }
    }
    batch.endRow(this.#line);
  }

  #set(slot: Slot, value: CellValue | undefined): void {
    if (value) this.#batch!.set((slot.index ??= this.#batch!.addField(slot.field)), value.kind, value.text);
  }

  /** Text that holds JSON is filtered as JSON, and stays text. */
  #filtered(slot: Ruling & { paths: Paths }, kind: Cell, text: string): CellValue | undefined {
    const isOpen = slot.fate === 'inspect' || slot.fate === 'search';
    const isNested = isOpen && (kind === Cell.Json || tryParseCell(text)?.kind === Cell.Json);
    if (isOpen && !isNested && MEANT_AS_JSON.test(text)) throw new Unreadable();
    if (!isNested) return this.#scalar(slot, { kind, text });
    const before = this.#changes;
    const json = this.#nested(slot, new JsonReader(text));
    return json === undefined ? undefined : { kind, text: this.#changes === before ? text : json };
  }

  #scalar(ruling: Ruling & { paths: Paths }, value: CellValue): CellValue | undefined {
    const { fate } = ruling;
    if (fate === 'exclude' || fate === 'search') return this.#drop(ruling);
    if (fate === 'keep' || fate === 'inspect' || value.kind === Cell.Null) return value;
    this.#count('masked_value', ruling.by!);
    return fate === 'hash' ? { kind: Cell.String, text: this.choice.hash(value.text) } : { kind: Cell.Null, text: '' };
  }

  /** An array has no step in a path. Undefined for a value of which nothing is left. */
  #nested(ruling: Ruling & { paths: Paths }, reader: JsonReader): string | undefined {
    const { fate, paths } = ruling;
    const first = fate === 'inspect' || fate === 'search' ? reader.peek() : undefined;
    if (first !== '{' && first !== '[') {
      const { kind, text } = reader.cell();
      const value = first === '"' ? this.#filtered(ruling, kind, text) : this.#scalar(ruling, { kind, text });
      return value && jsonOfCell(value.kind, value.text);
    }
    const output = new TextBuilder();
    let kept = 0;
    const add = (start: string, json: string | undefined) => json && output.add((kept++ > 0 ? ',' : '') + start + json);
    const below = (key: string) => {
      const inner = paths.map((path) => pathTo(path, key));
      return { ...this.choice.ruleOn(inner, fate === 'inspect', this.#hashed), paths: inner };
    };
    if (first === '[') {
      // An element that is no object is the column `value` of a child table.
      const ofValue = below(LONE_VALUE);
      const other = ofValue.by !== undefined || (fate === 'search' && ofValue.fate !== 'exclude') ? ofValue : ruling;
      for (let hasItem = reader.firstItem(); hasItem; hasItem = reader.nextItem())
        add('', this.#nested(reader.peek() === '{' ? ruling : other, reader) ?? 'null');
      return `[${output}]`;
    }
    for (let key = reader.firstKey(); key !== undefined; key = reader.nextKey())
      add(`${JSON.stringify(key)}:`, this.#nested(below(key), reader));
    return kept > 0 || fate === 'inspect' ? `{${output}}` : undefined;
  }

  /** A key may itself be data, so it is counted under the option's own word for it. */
  #drop({ by }: Ruling): undefined {
    this.#count('excluded_value', by);
  }

  #count(kind: Notice['kind'], field: string | undefined): void {
    this.#changes++;
    if (this.#line <= this.input.afterLine) return;
    const key = `${kind} ${field}`;
    if (!this.#notices.has(key)) this.#notices.set(key, { kind, line: this.#line, field, count: 0 });
    this.#notices.get(key)!.count++;
  }

  #finished(): Batch {
    this.#batch!.notices.push(...this.#notices.values());
    this.#notices.clear();
    return this.#batch!;
  }
}

const mayStartJson = (byte: number) => byte === Ascii.OpenBrace || byte === Ascii.OpenBracket || byte <= Ascii.Space;
