import { Cell, CELL_NAMES, cellNamed } from './cell';
import { cellOfJson, type CellValue, isNumberLiteral, type Json, tryParseCell } from './json';
import { hasNoise } from './spreadsheet';

/** Each field, and the names of its kinds. */
export type StoredKinds = [string, string[]][];

/** Keys that are data would otherwise grow it without end. */
const MAX_FIELDS = 10_000;
/** Beside the kinds of cell: some string of the field reads as a number or a boolean. */
const QUOTED = 15;
const NAMES = new Map<number, string>([...CELL_NAMES, [QUOTED, 'quoted']]);
const LOOKS: [Cell, (text: string) => boolean][] = [
  [Cell.Json, (text) => /^[[{]/.test(text) && tryParseCell(text) !== undefined],
  [Cell.Boolean, (text) => text === 'true' || text === 'false'],
  [Cell.Number, isNumberLiteral],
];
const LOOKS_OF_STRINGS: typeof LOOKS = [
  [Cell.Approximate, (text) => /^(NaN|-?Infinity)$/.test(text)],
  [Cell.Temporal, (text) => /^\d\d(\d\d-|:)\d\d[-:]\d\d/.test(text)],
  [Cell.Binary, (text) => /^\\x[0-9a-f]*$/.test(text)],
];

/**
 * The kinds of value that each source field had, where the table keeps it only as text or JSON. So "42" from a CSV
 * can later become a number while "42" from JSON stays a string, just as if each had been loaded into a column.
 */
export class SourceKinds {
  readonly #masks = new Map<string, number>();

  constructor(stored: StoredKinds = []) {
    for (const [field, names] of stored) {
      const kinds = names.reduce((mask, name) => mask | (1 << (cellNamed(name) ?? QUOTED)), 0);
      this.note(field, kinds);
    }
  }

  /** `mask` has a bit for each kind of cell. */
  note(field: string, kinds: number, hasQuotedLiteral = false): void {
    const mask = kinds | (Number(hasQuotedLiteral) << QUOTED);
    const known = this.#masks.get(field);
    if (known !== undefined || this.#masks.size < MAX_FIELDS) this.#masks.set(field, (known ?? 0) | mask);
  }

  /** In the order in which they were first seen, which a target's JSON may not keep. */
  get fields(): string[] {
    return [...this.#masks.keys()];
  }

  /** Whether the field has come both from CSV and as a JSON string, which look alike once stored. */
  isAmbiguous(field: string): boolean {
    const both = (1 << Cell.Untyped) | (1 << Cell.String);
    return ((this.#masks.get(field) ?? 0) & both) === both;
  }

  toJSON(): StoredKinds {
    const names = (mask: number) => [...NAMES].filter(([kind]) => mask & (1 << kind)).map(([, name]) => name);
    return [...this.#masks].map(([field, mask]) => [field, names(mask)]);
  }

  /** A member of a stored JSON object, as the cell that it was. */
  cellOf(field: string, member: Json): CellValue {
    const { kind, text } = cellOfJson(member);
    const mask = this.#masks.get(field) ?? 0;
    return { kind: kind === Cell.String ? kindByLook(mask, text, LOOKS_OF_STRINGS) : refined(mask, kind, text), text };
  }

  /** Whether `ofText` says the same of all its values. */
  isUntyped(field: string): boolean {
    return ((this.#masks.get(field) ?? 0) & ~(1 << Cell.Untyped)) === 0;
  }

  /** The kind that a stored text had. */
  ofText(field: string, text: string): Cell {
    if (this.isUntyped(field)) return Cell.Untyped;
    const mask = this.#masks.get(field)!;
    const numbers = mask & ((1 << Cell.Approximate) | (1 << Cell.Noisy)) ? 1 << Cell.Number : 0;
    // As a string it is never read as less than it was.
    const literals = mask & (1 << QUOTED) ? (1 << Cell.Number) | (1 << Cell.Boolean) : 0;
    const kind = kindByLook((mask | numbers) & ~literals, text, [...LOOKS, ...LOOKS_OF_STRINGS]);
    return refined(mask, kind, text);
  }
}

function kindByLook(mask: number, text: string, looks: typeof LOOKS): Cell {
  for (const [kind, looksSo] of looks) if (mask & (1 << kind) && looksSo(text)) return kind;
  const isUntyped = (mask & (1 << Cell.Untyped)) !== 0;
  // Beside typed text, 2024-05 may be a month, so only plain digits are known for a code.
  if (mask & (1 << Cell.Code) && (isUntyped ? /^0\d+$/ : /^\(?\d[\d ()./-]*$/).test(text)) return Cell.Code;
  return isUntyped ? Cell.Untyped : Cell.String;
}

/** JSON has one kind of number. */
function refined(mask: number, kind: Cell, text: string): Cell {
  if (kind !== Cell.Number) return kind;
  if (mask & (1 << Cell.Approximate) && Math.abs(Number(text)) > Number.MAX_SAFE_INTEGER) return Cell.Approximate;
  return mask & (1 << Cell.Noisy) && hasNoise(text) ? Cell.Noisy : kind;
}
