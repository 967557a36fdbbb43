import type { ReadingOptions } from '../../../core/options/reading';
import { Cell } from '../../../core/values/cell';
import { hasNoise } from '../../../core/values/spreadsheet';
import { checkRecordSize } from '../refusals';
import type { CodeFormat } from './code-formats';
import { fromSerial } from './dates';
import type { MergedCell } from './merged-cells';
import { PLAIN_ROWS } from './plain-xml';
import type { Workbook } from './workbook';
import { type Attributes, RichText, unescaped, type XmlHandler } from './xml';

export interface SheetCell {
  kind: Cell;
  /** A NULL is an error, with its code, or a formula that has no value, with the formula. */
  text: string;
  /** `placeholder` is a formula's 0 in a workbook that has never been calculated. */
  fault?: 'uncalculated' | 'placeholder';
}

export interface SheetRow {
  /** From 1, as the spreadsheet shows it. */
  number: number;
  /** By column, with holes where there is no value. */
  cells: (SheetCell | undefined)[];
  /** The characters in its cells. */
  size: number;
}

/** The characters of shared texts that the rows of one step may hold. A few bytes of XML can name a text of any size. */
const HELD_CHARACTERS = 1 << 22;

/** Reads its text again each time. */
class UnheldCell implements SheetCell {
  readonly kind = Cell.Untyped;

  constructor(private readonly read: () => string) {}

  get text(): string {
    return this.read();
  }
}

/** A spreadsheet has no more rows than this, so a longer gap between two is damage. */
const LONGEST_GAP = 1 << 20;
const LAST_COLUMN = 26 ** 3 + 26 ** 2 + 26;
/** A double keeps this many digits, so such a number is already as short as it can be. */
const SHORT_NUMBER = /^-?(?=.{1,15}$)(?:[1-9]\d*(?:\.\d*[1-9])?|0\.\d*[1-9])$/;
const WHOLE_NUMBER = /^-?[1-9]\d*$/;
const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const ISO_TEMPORAL = /^(?:\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)?)?|\d\d:\d\d:\d\d(?:\.\d+)?)$/;

/** `AB12` is in column 27, counting from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0, code; (code = reference.charCodeAt(at)) >= 0x41; at++) column = column * 26 + (code & 0x1f);
  return column - 1;
}

function numberCell(text: string, asCode: CodeFormat | undefined): SheetCell {
  const shown = asCode && /^\d+$/.test(text) ? asCode(text) : text;
  if (shown !== text) return { kind: Cell.Code, text: shown };
  return { kind: hasNoise(text) ? Cell.Noisy : Cell.Number, text };
}

/** Turns a sheet's XML into rows. Those with nothing in them are left out. */
export class SheetParser implements XmlHandler {
  readonly fastPath = PLAIN_ROWS;
  /** A sheet lists them after its last row. */
  readonly mergedCells: MergedCell[] = [];
  #rows: SheetRow[] = [];
  #row: SheetRow = { number: 0, cells: [], size: 0 };
  #held = 0;
  #column = -1;

  /** The attributes of the cell that is open. */
  #cell: Attributes | undefined;
  #element = '';
  #value: string | undefined;
  #formula: string | undefined;
  #hasInlineText = false;
  readonly #inlineText = new RichText();

  constructor(
    private readonly name: string,
    private readonly options: ReadingOptions,
    private readonly workbook: Workbook,
    private readonly sharedString: (index: number) => string | undefined,
  ) {}

  /** The rows that have ended since the last call. */
  takeRows(): SheetRow[] {
    this.#held = 0;
    return this.#rows.splice(0);
  }

  open(name: string, attributes: Attributes): void {
    this.#element = name;
    if (name === 'c') this.#openCell(attributes);
    else if (name === 'row') this.#openRow(attributes);
    else if (name === 'mergeCell') this.#addMergedCell(attributes);
    else if (!this.#cell) return;
    else if (name === 'v') this.#value = '';
    else if (name === 'f') this.#formula = '';
    else if (name === 'is') this.#hasInlineText = true;
    else this.#inlineText.open(name);
  }

  text(text: string): void {
    if (!this.#cell) return;
    if (this.#element === 'v') this.#value += text;
    else if (this.#element === 'f') this.#formula += text;
    else this.#inlineText.text(text);
  }

  close(name: string): void {
    this.#element = '';
    if (name === 'row') {
      if (this.#row.cells.some((cell) => cell!.text.trim() !== '')) this.#rows.push(this.#row);
    } else if (name === 'c' && this.#cell) {
      const cell = this.#cellOf(this.#cell);
      if (cell) this.#place(cell);
      this.#cell = undefined;
    } else if (this.#hasInlineText) this.#inlineText.close(name);
  }

  #place(cell: SheetCell): void {
    const { number, cells } = this.#row;
    if (cells[this.#column]) throw new Error(`row ${number} has two cells in one column`);
    cells[this.#column] = cell;
    checkRecordSize(this.name, number, (this.#row.size += cell.text.length), this.options);
  }

  #addMergedCell({ ref = '' }: Attributes): void {
    const [, top, bottom] = /^[A-Z]{1,3}(\d+):[A-Z]{1,3}(\d+)$/.exec(ref)?.map(Number) ?? [];
    if (top && bottom && bottom > top) this.mergedCells.push({ column: columnOf(ref), top, bottom });
  }

  #openRow({ r }: Attributes): void {
    const previous = this.#row.number;
    const number = r === undefined ? previous + 1 : Number(r);
    if (!(Number.isInteger(number) && number > 0 && number - previous <= LONGEST_GAP)) {
      throw new Error(`the row after row ${previous} has no valid number`);
    }
    this.#row = { number, cells: [], size: 0 };
    this.#column = -1;
  }

  #openCell(attributes: Attributes): void {
    this.#column = attributes.r ? columnOf(attributes.r) : this.#column + 1;
    if (this.#column < 0 || this.#column >= LAST_COLUMN)
      throw new Error(`row ${this.#row.number} has a cell in no column`);
    this.#cell = attributes;
    this.#value = this.#formula = undefined;
    this.#hasInlineText = false;
  }

  #cellOf({ t: type, s: style = '0' }: Attributes): SheetCell | undefined {
    if (this.#hasInlineText) return { kind: Cell.Untyped, text: this.#inlineText.take() };
    if ((type === 'str' || type === 'inlineStr') && this.#value !== undefined) {
      return { kind: Cell.Untyped, text: unescaped(this.#value) };
    }
    const value = this.#value?.trim();
    if (!value) {
      return this.#formula === undefined
        ? undefined
        : { kind: Cell.Null, text: `=${this.#formula}`, fault: 'uncalculated' };
    }
    switch (type) {
      case 's': {
        const text = this.sharedString(Number(value));
        if (text === undefined) throw new Error(`row ${this.#row.number} refers to a text that is missing`);
        if ((this.#held += text.length) <= HELD_CHARACTERS) return { kind: Cell.Untyped, text };
        return this.#unheld(Number(value));
      }
      case 'b':
        return { kind: Cell.Boolean, text: /^(?:0|false)$/i.test(value) ? 'false' : 'true' };
      case 'e':
        return { kind: Cell.Null, text: value };
      case 'd': {
        const isDay = this.workbook.dateFormats[Number(style)] === 'date';
        const text = isDay ? value.replace(/T00:00:00(?:\.0+)?Z?$/, '') : value;
        return { kind: ISO_TEMPORAL.test(text) ? Cell.Temporal : Cell.Untyped, text };
      }
      default:
        return this.#numberOf(value, Number(style));
    }
  }

  #unheld(index: number): SheetCell {
    return new UnheldCell(() => this.sharedString(index)!);
  }

  #numberOf(written: string, style: number): SheetCell {
    const { dateFormats, codeFormats, dateSystem, awaitsCalculation } = this.workbook;
    const [format, asCode] = [dateFormats[style], codeFormats[style]];
    if (!format && !asCode && SHORT_NUMBER.test(written)) return { kind: Cell.Number, text: written };
    const value = Number(written);
    if (!NUMBER.test(written) || !Number.isFinite(value)) return { kind: Cell.Untyped, text: written };
    // Excel writes 0.1 as 0.10000000000000001. Libraries write whole numbers that are longer than a double's.
    const text = WHOLE_NUMBER.test(written) ? written : String(value);
    const cell: SheetCell = (format && fromSerial(value, format, dateSystem)) ?? numberCell(text, asCode);
    if (value === 0 && awaitsCalculation && this.#formula !== undefined) cell.fault = 'placeholder';
    return cell;
  }
}
