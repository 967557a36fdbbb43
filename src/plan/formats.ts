import type { ColumnFacts } from '../core/catalog';
import { forColumn } from '../core/names';
import type { Settings } from '../core/options/loading';
import { agreed, type FieldResolution, formerColumnOf, type Provenance, type Shown } from '../core/provenance';
import type { DecimalMark } from '../core/values/number';
import { type ParseAs, parseAsNamed } from '../core/values/parse-as';
import type { DateOrders } from '../core/values/rules';
import type { DateOrder } from '../core/values/temporal';
import type { FieldProfile } from './profile/profiler';
import type { ValueProfile } from './profile/value-profile';

/** How the dates and numbers of one field in one file are read. */
export interface Format {
  dateOrders: DateOrders;
  decimalMark: DecimalMark;
  /** Who said so, strongest first: an option or the load's values, the catalog, or a dot in another column. */
  markFrom: 'load' | 'catalog' | 'neighbour' | undefined;
  parseAs?: ParseAs | undefined;
  currency?: string | undefined;
  /** By separator: what an option or the load's own values said, without the catalog's help. */
  ownOrders: NonNullable<FieldResolution['date_orders']>;
}

/** One field of one file, and what else bears on its format. */
export interface Evidence {
  field: FieldProfile;
  /** The decimal mark that the file's other columns agree on. */
  markOfFile?: DecimalMark | undefined;
  provenance?: Provenance | undefined;
}

export const DATE_SEPARATORS = ['/', '-', '.'];

function markShownBy({ marked, dot, comma }: ValueProfile): Shown<DecimalMark> {
  if (dot.count === comma.count && dot.count === marked) return undefined;
  return dot.count === marked ? 'dot' : comma.count === marked ? 'comma' : 'mixed';
}

const shownBy = <T>({ values, ofWholeFile }: FieldProfile, judge: (values: ValueProfile) => Shown<T>): Shown<T> =>
  judge(values) ?? (ofWholeFile && judge(ofWholeFile));

/** Whether some of the values could be read in two ways, and none shows which. */
export const isAmbiguous = (values: ValueProfile): boolean =>
  (values.marked > 0 && !markShownBy(values)) ||
  [...values.dateEvidence.values()].some((dates) => !dates.order(undefined));

export function markOfFile(fields: readonly FieldProfile[]): DecimalMark | undefined {
  const mark = agreed(fields.filter(({ values }) => values.texts === 0).map(({ values }) => markShownBy(values)));
  return mark === 'mixed' ? undefined : mark;
}

/**
 * What each file's load shows, and else those before it. Where waiting values of several loads come together, a later
 * load must not change what an earlier one meant.
 */
function shownUpTo<T>(files: readonly Evidence[], shown: readonly Shown<T>[]): Shown<T>[] {
  const loads = new Map<Provenance | undefined, Shown<T>>();
  files.forEach(({ provenance }, i) => loads.set(provenance, agreed([loads.get(provenance), shown[i]])));
  let latest: Shown<T>;
  for (const [load, own] of loads) loads.set(load, (latest = own ?? latest));
  return files.map(({ provenance }) => loads.get(provenance));
}

/**
 * Settles the formats of one column, one for each file. The load that brought the values decides; else an option;
 * else the file's own values; else the load's other files; else earlier loads.
 */
export function settleFormats(
  column: string,
  files: readonly Evidence[],
  facts: Partial<ColumnFacts>,
  loadSettings: Pick<Settings, 'date_order' | 'decimal_mark' | 'parse_as'>,
): Format[] {
  const currency = facts.currency ?? files.find(({ field }) => field.values.currency)?.field.values.currency;
  const formats = settleMarks(column, files, facts, loadSettings).map(({ decimalMark, markFrom }, i): Format => ({
    decimalMark,
    markFrom,
    parseAs: parseAsNamed(formatNamedFor(column, files[i]!, loadSettings) ?? rememberedFormat(files[i]!, facts)),
    currency,
    dateOrders: {},
    ownOrders: {},
  }));
  for (const separator of DATE_SEPARATORS) {
    const known = facts.date_orders?.[separator];
    const orders = files.map(
      ({ field, provenance }): Shown<DateOrder> =>
        provenance?.fields.get(field.name)?.date_orders?.[separator] ??
        forColumn((provenance?.settings ?? loadSettings).date_order, [column, field.name]) ??
        shownBy(field, ({ dateEvidence }) => dateEvidence.get(separator)?.order(known)),
    );
    const shown = files.map(({ field, provenance }, i) =>
      !provenance || field.values.dateEvidence.has(separator) ? orders[i] : undefined,
    );
    const upTo = shownUpTo(files, shown);
    // A date that nothing has settled is not yet a value, so a later load may settle it.
    const ofAll = known ? undefined : agreed(shown);
    formats.forEach((format, i) => {
      const own = orders[i] ?? upTo[i] ?? ofAll;
      const order = own ?? known;
      if (own) format.ownOrders[separator] = own;
      if (order && order !== 'mixed') format.dateOrders[separator] = order;
    });
  }
  return formats;
}

/** What `parse_as` says of a field, or said when its values came. */
export const formatNamedFor = (column: string, { field, provenance }: Evidence, settings: Pick<Settings, 'parse_as'>) =>
  provenance?.fields.get(field.name)?.parse_as ??
  forColumn((provenance?.settings ?? settings).parse_as, [column, field.name]);

/** A value that already had its column was read without the format that the column has been given since. */
const rememberedFormat = ({ field, provenance }: Evidence, facts: Partial<ColumnFacts>) =>
  formerColumnOf(field.name, provenance) ? undefined : facts.parse_as;

function settleMarks(
  column: string,
  files: readonly Evidence[],
  facts: Pick<ColumnFacts, 'decimal_mark'>,
  loadSettings: Pick<Settings, 'decimal_mark'>,
): Pick<Format, 'decimalMark' | 'markFrom'>[] {
  const said = files.map(({ field, provenance }) => {
    const { decimal_mark: recorded, column: meant } = provenance?.fields.get(field.name) ?? {};
    const given = forColumn((provenance?.settings ?? loadSettings).decimal_mark, [column, field.name]);
    if (recorded !== 'assumed') return { mark: recorded ?? given };
    // Where the user has since named its column, that column's mark would have counted.
    return { mark: given, keepsDot: provenance!.isBackfill && !meant };
  });
  const shown = files.map(({ field: { values } }, i) =>
    values.marked === 0 || said[i]!.keepsDot ? undefined : (said[i]!.mark ?? markShownBy(values)),
  );
  const upTo = shownUpTo(files, shown);

  return files.map(({ field, markOfFile: ofFile }, i) => {
    const { mark: stated, keepsDot } = said[i]!;
    const clues: [Shown<DecimalMark>, Format['markFrom']][] = keepsDot
      ? [[upTo[i], 'load']]
      : [
          [shownBy(field, markShownBy), 'load'],
          [ofFile === 'comma' ? 'comma' : undefined, 'load'],
          [upTo[i], 'load'],
          // A dot in the catalog may only have been assumed.
          [facts.decimal_mark === 'comma' ? 'comma' : undefined, 'catalog'],
          [ofFile, 'neighbour'],
        ];
    const [mark, markFrom] = stated
      ? [stated, 'load' as const]
      : (clues.find(([it]) => it && it !== 'mixed') ?? ['dot']);
    return { decimalMark: mark as DecimalMark, markFrom };
  });
}

/** Whether some of the dates cannot be read: their order is unknown, or they are not real dates in it. */
export function hasUnreadableDates(values: ValueProfile, { dateOrders }: Pick<Format, 'dateOrders'>): boolean {
  return [...values.dateEvidence].some(([separator, { valid, count }]) => {
    const order = dateOrders[separator];
    return order === undefined || valid[order] < count;
  });
}
