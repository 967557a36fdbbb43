import type { Batch, Part } from '../../../core/batch/batch';
import type { Scratch } from '../../../core/batch/scratch';
import { Guesses } from '../../../core/guess';
import { didYouMean } from '../../../core/options/kinds';
import type { ReadingOptions } from '../../../core/options/reading';
import type { Member } from '../archive/members';
import { footerLineOf } from '../footer';
import { HEADER_SEARCH_ROWS } from '../header';
import { type Meter, NothingChosen } from '../refusals';
import type { MergedCell } from './merged-cells';
import { SharedStrings } from './shared-strings';
import { SheetParser, type SheetRow } from './sheet';
import { type Lookahead, type SheetContext, SheetTable } from './table';
import { readWorkbook, type Sheet, type Workbook } from './workbook';
import { parseInSteps } from './xml';

/** The search for the header takes no more rows once it has this many characters. */
const HEADER_SEARCH_SIZE = 1 << 24;

const listed = (sheets: readonly Sheet[]): string => sheets.map((sheet) => JSON.stringify(sheet.name)).join(', ');

/** One sheet of a workbook: the one asked for, or else the first that has rows, a visible one before a hidden one. */
export async function xlsxPart(
  name: string,
  members: readonly Member[],
  options: ReadingOptions,
  scratch: Scratch,
  reach: Meter,
): Promise<Part> {
  const workbook = await readWorkbook(name, members, options.max_record_size);
  if (options.sheet !== undefined) {
    return sheetPart(name, options, scratch, reach, workbook, namedSheet(name, workbook.sheets, options.sheet));
  }

  const used = await sheetsWithRows(workbook, options);
  const chosen = used.find((sheet) => !sheet.isHidden) ?? used[0] ?? workbook.sheets[0]!;
  const part = sheetPart(name, options, scratch, reach, workbook, chosen);
  if (used.length > 1) {
    const others = listed(used.filter((sheet) => sheet !== chosen));
    part.guesses.add({
      evidence: `has several sheets: only the sheet ${listed([chosen])} is read, not ${others}`,
      readings: [
        ['If that is the one', { sheet: chosen.name }],
        ['For another', '--sheet NAME'],
      ],
    });
  }
  return part;
}

export async function sheetsWithRows(workbook: Workbook, options: ReadingOptions): Promise<Sheet[]> {
  const used: Sheet[] = [];
  for (const sheet of workbook.sheets) {
    if (workbook.sheets.length === 1 || (await hasRows(workbook, sheet, options))) used.push(sheet);
  }
  return used;
}

/** A name comes before a number, since sheets are often named after years. */
function namedSheet(fileName: string, sheets: readonly Sheet[], wanted: string): Sheet {
  const loosely = (name: string) => name.trim().toLowerCase().normalize();
  const found =
    sheets.find((sheet) => sheet.name === wanted) ??
    sheets.find((sheet) => loosely(sheet.name) === loosely(wanted)) ??
    sheets[Number(wanted) - 1];
  if (found) return found;
  const names = sheets.map((sheet) => sheet.name);
  const suggestion = didYouMean(wanted, names);
  throw new NothingChosen(fileName, `has no sheet "${wanted}". Set --sheet to one of ${listed(sheets)}.${suggestion}`);
}

async function hasRows(workbook: Workbook, { member }: Sheet, options: ReadingOptions): Promise<boolean> {
  if (!member) return false;
  // Any shared text counts, which spares reading them all.
  const parser = new SheetParser(member.name, options, workbook, () => 'text');
  for await (const _ of parseInSteps(member, options.max_record_size, parser)) {
    if (parser.takeRows().length > 0) return true;
  }
  return false;
}

function sheetPart(
  name: string,
  options: ReadingOptions,
  scratch: Scratch,
  reach: Meter,
  workbook: Workbook,
  sheet: Sheet,
) {
  const detected = { format: 'xlsx', sheet: sheet.name };
  const part = { name, options, detected, warnings: new Set<string>(), guesses: new Guesses(), progress: 0, batches };
  let lookahead: Lookahead | undefined;
  /** Whole once the sheet has been read. */
  let mergedCells: readonly MergedCell[] = [];

  async function* batches(): AsyncIterable<Batch> {
    yield* read(part, (lookahead ??= await readAhead()));
  }

  async function readAhead(): Promise<Lookahead> {
    const { skip_footer, merged_cells } = options;
    // What it finds in a footer is no cause for a warning.
    const unheard = { ...part, warnings: new Set<string>(), guesses: new Guesses() };
    const ahead: Lookahead = { footerLine: Infinity, mergedCells: [] };
    if (merged_cells === 'fill') {
      for await (const _ of read(unheard, ahead));
      ahead.mergedCells = mergedCells;
    }
    if (skip_footer) ahead.footerLine = await footerLineOf(read(unheard, ahead), skip_footer);
    return ahead;
  }

  async function* read(context: SheetContext, ahead: Lookahead): AsyncIterable<Batch> {
    let table: SheetTable | undefined;
    const firstRows: SheetRow[] = [];
    const skipped = options.skip_rows ?? 0;
    let [size, sampleSize] = [0, 0];
    const strings = new SharedStrings(scratch);
    try {
      for await (const rows of readRows(strings)) {
        for (const row of rows) {
          reach((size += row.size) + row.number);
          if (table) for (const batch of table.add(row)) yield batch;
          else if (row.number > skipped) {
            sampleSize += row.size;
            const isEnough = firstRows.push(row) === HEADER_SEARCH_ROWS || sampleSize > HEADER_SEARCH_SIZE;
            if (isEnough) table = yield* started(new SheetTable(context, firstRows, ahead));
          }
        }
      }
      table ??= yield* started(new SheetTable(context, firstRows, ahead));
      yield table.finish(mergedCells);
    } finally {
      strings.close();
    }
  }

  async function* started(table: SheetTable): AsyncGenerator<Batch, SheetTable> {
    for (const row of table.firstRecords) yield* table.add(row);
    return table;
  }

  async function* readRows(strings: SharedStrings): AsyncIterable<SheetRow[]> {
    if (!sheet.member) return;
    await workbook.readStrings(strings);
    const parser = new SheetParser(name, options, workbook, (index) => strings.get(index));
    for await (const progress of parseInSteps(sheet.member, options.max_record_size, parser)) {
      part.progress = progress;
      yield parser.takeRows();
    }
    mergedCells = parser.mergedCells;
  }
  return part;
}
