import { Batch, type Part } from '../core/batch/batch';
import type { ColumnChoice } from '../core/column-choice';
import type { Settings } from '../core/options/loading';
import { NO_PARTITIONS } from '../core/source/partitions';
import type { SelectedPart } from '../core/source/source';
import { Cell } from '../core/values/cell';
import { ESCAPE_MARK, escapeJson, escapeStoredText, escapeText } from '../core/values/escape';
import { jsonOfCell } from '../core/values/json';
import { SourceKinds } from '../core/values/source-kinds';
import { JSON_TYPE } from '../core/values/types';
import { ColumnFilter } from './column-filter';
import { TERMINATOR } from './formats/text/ascii';
import { ListLifter } from './lists';
import { nullWords } from './null-words';
import { Reshaper } from './reshape';
import { isWritten, withheld } from './whole-records';

/** As much of a load as reading takes. */
interface Reader {
  settings: Settings;
  choice?: ColumnChoice;
  /** The paths of the arrays to take out, for child tables. */
  lists?: readonly string[];
  /** Set where the records are the elements of one. */
  child?: object | undefined;
}

/**
 * Reads a part from the start: less what was loaded before or is not chosen, in the shape that the options ask for, and storable.
 * @param sources the source names that have filled the table's columns
 */
export async function* readPart(
  selected: SelectedPart,
  { settings: loadSettings, choice, lists = [], child }: Reader,
  sources: ReadonlySet<string> = new Set(),
): AsyncIterable<Batch> {
  const { part, afterLine, kinds, provenance } = selected;
  const settings = provenance?.settings ?? loadSettings;
  const reshaper = new Reshaper(selected, settings, sources);
  const wrapper = settings.landing === 'variant' ? new VariantWrapper(kinds) : undefined;
  const filter = choice?.isActive ? new ColumnFilter(choice, selected, settings) : undefined;
  const lifter =
    lists.length > 0 ? new ListLifter(lists, settings, sources, child ? undefined : selected.number) : undefined;
  const words = (settings.text_null_values ?? []).map((word) => Buffer.from(word));
  for await (const records of part.batches()) {
    nullWords(records, words, afterLine);
    for (const chosen of filter?.filter(records) ?? [records]) {
      for (const reshaped of reshaper.reshape(chosen)) {
        if (reshaped !== chosen) nullWords(reshaped, words, afterLine);
        // Only now, so that a tail knows the flattened keys of the records before it.
        if (afterLine > 0) dropLines(reshaped, afterLine);
        // A record that is already in quarantine may be the only copy.
        if (filter && !provenance?.isBackfill) reshaped.bad = reshaped.bad.map(withheld);
        const batch = wrapper?.wrap(reshaped) ?? lifter?.lift(reshaped) ?? reshaped;
        escapeCells(batch, part.isEscaped === true);
        yield batch;
      }
    }
  }
  reshaper.finish();
}

export function selectPart(part: Part, more: Partial<SelectedPart> = {}): SelectedPart {
  const defaults = { number: 0, source: null, partitions: NO_PARTITIONS, afterLine: 0, weight: 1 };
  return { part, ...defaults, kinds: new SourceKinds(), ...more };
}

function dropLines(batch: Batch, lastLine: number): void {
  batch.bad = batch.bad.filter(({ line }) => line > lastLine);
  batch.notices = batch.notices.flatMap((notice) => {
    if (notice.line > lastLine) return notice;
    const count = notice.line + (notice.count ?? 1) - 1 - lastLine;
    return count > 0 ? { ...notice, line: lastLine + 1, count } : [];
  });
  let dropped = 0;
  while (dropped < batch.rows && batch.lines[dropped]! <= lastLine) dropped++;
  if (dropped > 0) batch.dropFirstRows(dropped);
}

export const VARIANT_COLUMN = 'data';

/** Turns each record into one JSON object, for `landing=variant`. */
class VariantWrapper {
  #batch: Batch | undefined;
  readonly #keys: string[] = [];
  /** By field, a bit for each kind of cell that has been noted. */
  readonly #noted: number[] = [];

  constructor(private readonly kinds: SourceKinds) {}

  wrap(records: Batch): Batch {
    if (!this.#batch || this.#batch.capacity < records.rows) {
      this.#batch = new Batch([{ name: VARIANT_COLUMN, type: JSON_TYPE }], { rows: records.capacity });
    }
    const batch = this.#batch;
    batch.clear();
    batch.madeFrom = records.madeFrom ?? { records, rows: undefined };
    batch.bad = records.bad;
    batch.notices = records.notices;
    for (const { name } of records.fields.slice(this.#keys.length)) {
      this.#keys.push(`,${JSON.stringify(name)}:`);
      this.#noted.push(0);
      this.kinds.note(name, 0);
    }

    const members = Array<string>(records.rows).fill('');
    records.forEachCell((field, row, kind) => {
      if (!(this.#noted[field]! & (1 << kind)))
        this.kinds.note(records.fields[field]!.name, (this.#noted[field]! |= 1 << kind));
      members[row] += this.#keys[field] + jsonOfCell(kind, records.text(field, row));
    });
    members.forEach((text, row) => {
      batch.set(0, Cell.Json, `{${text.slice(1)}}`);
      batch.endRow(records.lines[row]!);
    });
    return batch;
  }
}

const MARK_BYTES = Buffer.from(ESCAPE_MARK);
const JSON_ESCAPE = /\\u(?:0000|241b|d[89a-f])/i;

/** Escapes, in place, the characters that no table can store, and leaves a notice of each cell. */
function escapeCells(batch: Batch, keepsEscapes: boolean): void {
  if (batch.rows === 0) return;
  const { arena, kinds, starts, ends, capacity } = batch;
  const pieces = piecesOf(batch);
  const inText = arena.hasLoneSurrogates || pieces.some((bytes) => bytes.includes(0) || bytes.includes(MARK_BYTES));
  if (!inText && !pieces.some((bytes) => bytes.includes('\\u') && JSON_ESCAPE.test(bytes.toString('latin1')))) return;

  const escape = keepsEscapes ? escapeStoredText : escapeText;
  batch.fields.forEach(({ name }, field) => {
    for (let row = 0, at = field * capacity; row < batch.rows; row++, at++) {
      const isJson = kinds[at] === Cell.Json;
      if (!isJson && !(inText && (kinds[at] === Cell.Untyped || kinds[at] === Cell.String))) continue;
      const text = batch.text(field, row);
      const escaped = isJson ? escapeJson(text, escape) : escape(text);
      if (escaped === text) continue;
      starts[at] = arena.used;
      ends[at] = arena.append(escaped);
      batch.notices.push({ kind: 'unstorable_character', line: batch.lines[row]!, field: name, sample: escaped });
    }
  });
}

/** The bytes that a batch's cells lie in. The arena of a text may hold the input of thousands of batches. */
function piecesOf(batch: Batch): Buffer[] {
  const { bytes, used, inputEnd } = batch.arena;
  const made = bytes.subarray(inputEnd, used);
  if (inputEnd === 0) return [made];
  const records = batch.madeFrom?.records ?? batch;
  if (!isWritten(records)) return [bytes.subarray(0, inputEnd - TERMINATOR.length), made];
  const { recordStarts, recordEnds, rows } = records;
  return [bytes.subarray(recordStarts[0], recordEnds[rows - 1]), made];
}
