// Where a column's values have two likely readings. Each guess names the options that settle it.
import { flagsOf, type Guess } from '../core/guess';
import type { OptionValues } from '../core/report';
import { forColumn } from '../core/names';
import { suggestForTime } from '../core/values/parse-as';
import { type ColumnType, DECIMAL, formatType, isNumeric } from '../core/values/types';
import { shellWord } from '../core/wording';
import type { Draft, DraftColumn } from './draft';
import { hasUnreadableDates } from './formats';
import { inferType, type Limits, type Use } from './inference';
import type { ValueProfile } from './profile/value-profile';

type Readings = Guess['readings'];

const hint = (name: string, type: string): OptionValues => ({
  schema_hints: `${/^\w+$/.test(name) ? name : `\`${name.replaceAll('`', '``')}\``} ${type}`,
});

function raise(draft: Draft, target: DraftColumn, use: Use, evidence: string, readings: Readings): void {
  const { samples, values: count } = use.field.values;
  const file = target.feeds.find(({ field }) => field === use.field)?.part.name;
  draft.guesses.add({ column: target.name, file, evidence, readings, samples, count });
}

/** Why a column is text, and the options under which it would have had a type. */
interface Obstacle {
  evidence: string;
  /** Several where nothing shows which is the likelier. */
  ways: [when: string, options: OptionValues][];
  type?: ColumnType | undefined;
}

/**
 * For a column that is text by inference. Returns whether that is still open: no value so far has been plain text.
 * @param isNew the column takes its type from these values
 */
export function guessText(draft: Draft, target: DraftColumn, uses: readonly Use[], limits: Limits, isNew: boolean) {
  if (uses.some(({ field: { values } }) => values.texts > values.nearMisses.count)) return false;
  const use = uses.find(
    ({ field: { values } }) => values.typed + values.nearMisses.formats.size > 0 || values.nearMisses.zone,
  );
  if (!use) return true;
  const obstacle = obstacleOf(draft, target.name, uses, limits);
  if (!obstacle) return false;

  const { evidence, ways, type } = obstacle;
  const start = `driftload promote --table ${shellWord(draft.tableName)} ${shellWord(target.name)}`;
  const promote = (options: OptionValues) =>
    `${start} ${flagsOf({ ...(type && { type: formatType(type) }), ...options })}`;
  const readings: Readings = isNew
    ? [
        ...ways.map(([when, options]) => [when, ways.length > 1 ? flagsOf(options) : options] as const),
        ['To convert it once it is loaded', promote(ways[0]![1])],
      ]
    : ways.map(([when, options]) => [when, promote(options)]);
  raise(draft, target, use, `is text: ${evidence}`, [...readings, ['To keep it text', hint(target.name, 'STRING')]]);
  return true;
}

function obstacleOf(draft: Draft, name: string, uses: readonly Use[], limits: Limits): Obstacle | undefined {
  const misses = uses.map(({ field }) => field.values.nearMisses);
  const [format, otherFormat] = new Set(misses.flatMap(({ formats }) => [...formats]));
  const placeholders = [...new Set(misses.flatMap((miss) => [...miss.placeholders]))];
  const zone = misses.find((miss) => miss.zone)?.zone;
  const nulls: OptionValues =
    placeholders.length > 0 ? { null_values: [...draft.input.settings.null_values, ...placeholders] } : {};
  if (otherFormat) return undefined;
  if (format) {
    const isAmount = format === 'currency' || format === 'percent';
    const evidence = `it has ${misses.find(({ description }) => description)!.description}`;
    return {
      evidence,
      ways: [[`If they are ${isAmount ? 'numbers' : 'dates'}`, { parse_as: { [name]: format }, ...nulls }]],
    };
  }
  if (zone) {
    const evidence = 'its times end in the abbreviation of a zone';
    return { evidence, ways: [['If it is this zone', { timezone: zone, ...nulls }]], type: { kind: 'timestamptz' } };
  }

  const type = typeDespite(uses, limits);
  const unordered = uses.find(({ field, format: read }) => hasUnreadableDates(field.values, read));
  if (!type || type.kind === 'text' || type.kind === 'json') return undefined;
  if (unordered) {
    const ways: Obstacle['ways'] = [
      ['If the day does', { date_order: 'dmy', ...nulls }],
      ['If the month does', { date_order: 'mdy', ...nulls }],
    ];
    return { evidence: 'its values do not show whether the day or the month comes first', ways, type };
  }
  const order = uses.flatMap(({ field, format: read }) =>
    [...field.values.dateEvidence.keys()].map((it) => read.dateOrders[it]),
  )[0];
  const options = { ...(order && { date_order: order }), ...nulls };
  return placeholders.length > 0
    ? { evidence: 'it has placeholders among values of a type', ways: [['If they stand for NULL', options]], type }
    : {
        evidence: `its first values showed no type, and these are ${formatType(type)}`,
        ways: [['To convert it', options]],
        type,
      };
}

/** The type that the values would have, with no near miss among them and their dates in order. */
function typeDespite(uses: readonly Use[], limits: Limits): ColumnType | undefined {
  const cleared = uses.map(({ field, format }): Use => {
    const values: ValueProfile = Object.create(field.values, {
      texts: { value: 0 },
      dateEvidence: { value: new Map() },
    });
    return { field: { ...field, values }, format };
  });
  const type = inferType(cleared, limits);
  return type?.kind === 'decimal' && type.scale !== 0 ? DECIMAL : type;
}

/** For a numeric column. `knownMark` is the decimal mark that earlier loads left it with. */
export function guessNumbers(draft: Draft, target: DraftColumn, use: Use, knownMark: string | undefined): void {
  const { name, facts, live, feeds } = target;
  const { field, format } = use;
  const { values } = field;
  const { part } = feeds.find((feed) => feed.field === field)!;
  const isInferred = facts.origin === 'inferred';
  const mark = (which: string) => ({ decimal_mark: `${name}=${which}` });
  const guess = (evidence: string, ...readings: Readings) => raise(draft, target, use, evidence, readings);
  const asCodes = ['If they are codes or lists', hint(name, 'STRING')] as const;

  if (isInferred && !live && values.hasSpacedDigits) {
    const type = target.column.type.kind === 'decimal' && target.column.type.scale !== 0 ? 'DECIMAL' : 'BIGINT';
    guess('has spaces that are read as thousands separators', ['If they are', hint(name, type)], asCodes);
  }
  if (isInferred && !live && values.hidesDigits && values.dot.scale + values.comma.scale === 0) {
    const evidence = 'has long numbers with an exponent, as a spreadsheet writes ids that it has cut short';
    guess(evidence, ['If they are measures', hint(name, 'DECIMAL')], asCodes);
  }
  if (values.marked === 0 || forColumn(draft.settingsOf(part).decimal_mark, [name, field.name])) return;

  const [asDot, asComma] = [mark('dot'), mark('comma')];
  if (format.decimalMark === 'comma') {
    if (knownMark || !values.hasDottedDigits) return;
    const evidence = 'has dots that are read as thousands separators, so 1.250 is 1250';
    guess(evidence, ['If they are', asComma], ['If they are decimal points', asDot]);
  } else if (!format.markFrom && values.hasAmbiguousComma) {
    const evidence = 'has commas that are read as thousands separators';
    guess(evidence, ['If they are', asDot], ['If they are decimal commas', asComma], ...(isInferred ? [asCodes] : []));
  } else if (isInferred && values.commaLists === values.marked) {
    guess('has groups of three digits, whose commas are read as thousands separators', ['If they are', asDot], asCodes);
  } else if (!format.markFrom && values.hasDottedDigits && (part.hasSemicolons || (!live && looksGrouped(values)))) {
    const evidence = 'has three digits after each dot, which is read as a decimal point';
    // Either is likely, so neither is given as the options to take.
    guess(evidence, ['If it is one', flagsOf(asDot)], ['If it separates thousands', asComma]);
  }
}

/** As in 862 and 12.050: a writer that leaves out `.000` would leave out that last zero too. */
const looksGrouped = ({ numbers, samples }: ValueProfile) =>
  numbers.largest > 0 && numbers.whole <= 3 && samples.some((text) => /\.\d\d0$/.test(text));

/** For a column of timestamps whose first values said whether it has offsets. */
export function guessZone(draft: Draft, target: DraftColumn, use: Use): void {
  const { hasOffset, lacksOffset } = use.field.values;
  const isInstant = target.column.type.kind === 'timestamptz';
  if (!(isInstant ? lacksOffset : hasOffset)) return;
  const evidence = `has times with an offset and times without, and those without are taken to be in UTC`;
  raise(draft, target, use, evidence, [
    ['If they are', flagsOf({ timezone: 'UTC' })],
    ['If they are local', '--timezone AREA/CITY'],
  ]);
}

const NAMES_A_TIME = /time|date|stamp|epoch|created|updated|modified|seen|(?:^|_)(?:at|ts|day|month|when)(?:_|$)/i;

/** Such numbers are right as they are, so this is advice and no guess. */
export function suggestTimes(draft: Draft, { name }: DraftColumn, type: ColumnType, uses: readonly Use[]): void {
  if (!isNumeric(type)) return;
  const [format, ...others] = new Set(uses.flatMap(({ field }) => field.values.samples.map(suggestForTime)));
  if (!format || others.length > 0 || !(format.startsWith('%Y%m%d') || NAMES_A_TIME.test(name))) return;
  const option = flagsOf({ parse_as: { [name]: format } });
  const command = `driftload promote --table ${shellWord(draft.tableName)} ${shellWord(name)} ${option}`;
  draft.warnings.add(
    `${name} has numbers that look like times. To store them so: ${option}  Once it is loaded: ${command}`,
  );
}
