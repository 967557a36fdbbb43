import type { Dialect } from '../../core/target/dialect';
import { escapeStoredText } from '../../core/values/escape';
import { BIGINT, BOOLEAN, TEXT } from '../../core/values/types';
import { lineageOf } from '../../read/lists';
import { originalRecord, RECORD_COLUMNS, storedRecord } from '../../read/whole-records';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import { firstLoadOf } from '../quarantine/quarantine';
import { takenFilesOf } from '../select/select-files';
import { type Extra, positionList, type RowView } from './layout';

const BOOKKEEPING = {
  shape: BIGINT,
  part: BIGINT,
  row: BIGINT,
  /** The number of its file: see `TakenFile`. */
  file_number: BIGINT,
  /** An earlier snapshot of this load deletes its key. */
  is_back: BOOLEAN,
  /** For a merge: the positions of the columns whose values were rescued, and that so keep their stored ones. */
  kept: TEXT,
  /** See `Note`. */
  absent: TEXT,
  key_text: TEXT,
  order_text: TEXT,
  /** With child tables: the source's record, as `lineageOf` numbers it, and the positions of the lists that it has. */
  lineage: BIGINT,
  lists: TEXT,
  ...RECORD_COLUMNS,
};

export type Bookkeeping = keyof typeof BOOKKEEPING;

export const bookkeepingName = (dialect: Dialect, column: Bookkeeping) => dialect.inTargetCase(`_driftload_${column}`);

/** What the steps between the staging table and the real one need to know of each row. */
export function bookkeepingExtras(
  { dialect, operation, settings, mode, lists, child }: Load,
  { plan, parts, selection }: PlannedLoad,
): Extra[] {
  const column = (name: Bookkeeping) => ({
    name: bookkeepingName(dialect, name),
    type: dialect.storedType(BOOKKEEPING[name]),
  });
  const positions = new Map(plan.columns.map(({ name }, i) => [name, i]));
  const kept = ({ rescuedFrom = [] }: RowView) => positionList(rescuedFrom.map(({ name }) => positions.get(name)!));
  const stored = ({ selected, batch, row }: RowView) =>
    storedRecord(selected, originalRecord(selected.part, batch, row));

  const listsOf = ({ batch, row }: RowView) =>
    positionList(batch.lists!.flatMap((texts, list) => (texts[row] === undefined ? [] : list)));
  const taken = takenFilesOf(selection);
  const numbers = new Map(taken.flatMap(({ number, parts: own }) => own.map((part) => [part, String(number)])));
  const mayHoldBack = parts.some(({ superseded }) => superseded);
  const quarantines = settings.expect_or_quarantine !== undefined || mayHoldBack;
  const isLocated = quarantines || settings.expect_or_fail !== undefined;
  const extras: (Extra | false | undefined)[] = [
    { column: column('shape'), ofPart: (_, shape) => String(shape), unlessNoted: 'shape' },
    (plan.key || mayHoldBack) && { column: column('part'), ofPart: ({ number }) => String(number) },
    ...(['absent', 'key_text', 'order_text'] as const).map(
      (name) => plan.key && { column: column(name), ofPart: () => null, unlessNoted: name },
    ),
    (mode.isWholePerKey || mode.keepsHistory) && {
      column: column('file_number'),
      ofPart: (part) => numbers.get(part)!,
      isFileNumber: true,
    },
    mode.takesSnapshots && taken.length > 1 && { column: column('is_back'), ofPart: () => null },
    (plan.key || isLocated) && { column: column('row'), isRowNumber: true },
    plan.key && { column: column('kept'), ofRow: kept, isOnlyForRescued: true },
    (child || lists.length > 0) && {
      column: column('lineage'),
      ofRow: ({ batch, row }) => String(lineageOf(batch, row)[0]),
    },
    mode.upserts && lists.length > 0 && { column: column('lists'), ofRow: listsOf },
    ...plan.links
      .slice(child ? -child.depth : 0)
      .map((index, i): Extra => ({ column: index, ofRow: ({ batch, row }) => String(lineageOf(batch, row)[i + 1]) })),
    isLocated && { column: column('file'), ofPart: ({ part }) => escapeStoredText(part.name) },
    isLocated && { column: column('line'), ofRow: ({ batch, row }) => String(batch.lines[row]) },
    quarantines && { column: column('load_id'), ofPart: (part) => firstLoadOf(part, operation) },
    quarantines && { column: column('source'), ofPart: ({ source }) => source },
    quarantines && { column: column('record'), ofRow: (view) => stored(view)[0] },
    quarantines && { column: column('context'), ofRow: (view) => stored(view)[1] },
  ];
  return extras.filter((extra) => !!extra);
}
