import { orderAfter } from '../core/catalog';
import { flagsOf } from '../core/guess';
import { forColumn } from '../core/names';
import { appliesTo, NO_FORMAT } from '../core/values/parse-as';
import { ORDER_NAMES } from '../core/values/temporal';
import { formatType, isNumeric, isTemporal } from '../core/values/types';
import { shellWord } from '../core/wording';
import type { Draft, DraftColumn } from './draft';
import { formatNamedFor } from './formats';
import { guessNumbers, guessZone } from './guesses';
import type { Use } from './inference';
import type { PartProfile } from './profile/profiler';

/** The catalog keeps the formats that these files showed, for files that will show none. A change in one is drift. */
export function learnFormats(draft: Draft, target: DraftColumn, uses: readonly Use[]): void {
  const { type } = target.column;
  const { decimal_mark: knownMark, date_orders: knownOrders } = target.facts;
  uses.forEach((use, i) => {
    const { part } = target.feeds[i]!;
    const { values } = use.field;
    // Old values say nothing of how the source writes things now.
    const isOld = part.provenance?.isBackfill;
    learnNamedFormat(draft, target, use, part);
    if (isNumeric(type) && !(isOld && knownMark)) guessNumbers(draft, target, use, knownMark);
    if (isNumeric(type) && values.marked > 0 && !(isOld && knownMark)) learnMark(draft, target, use, part);
    if (isNumeric(type) && values.currency) learnCurrency(draft, target, use, part);
    if (draft.isZoneOpen(target, part)) guessZone(draft, target, use);

    const hasOrder = isTemporal(type) && type.kind !== 'time' && !appliesTo(use.format.parseAs, type);
    if (hasOrder && !(isOld && knownOrders)) learnOrders(draft, target, use, part);
  });
}

function learnNamedFormat(draft: Draft, { name, column, facts }: DraftColumn, use: Use, part: PartProfile): void {
  const { provenance } = part;
  const named = formatNamedFor(name, { field: use.field, provenance }, draft.input.settings);
  const isOld = provenance?.isBackfill && !forColumn(draft.input.settings.parse_as, [name, use.field.name]);
  if (named === undefined || (isOld && facts.parse_as)) return;
  if (named === NO_FORMAT || appliesTo(use.format.parseAs, column.type))
    return void draft.learn(['parse_as', name], named === NO_FORMAT ? null : named, part);

  const command = `driftload promote --table ${shellWord(draft.tableName)} ${shellWord(name)} ${flagsOf({ parse_as: { [name]: named } })}`;
  draft.warnings.add(`${name} is ${formatType(column.type)}, so parse_as does not apply. To convert it: ${command}`);
}

/** Only a sign whose amounts the column takes is its own. */
function learnCurrency(draft: Draft, { name, facts }: DraftColumn, { field, format }: Use, part: PartProfile): void {
  const { currency, parseAs } = format;
  const isTaken = parseAs ? parseAs.kind === 'currency' : facts.origin !== 'inferred' && /\p{Sc}/u.test(currency!);
  if (isTaken && field.values.currency === currency) draft.learn(['currency', name], currency!, part);
}

function learnMark(draft: Draft, { name, facts }: DraftColumn, use: Use, part: PartProfile): void {
  const { decimalMark, markFrom } = use.format;
  if (facts.decimal_mark && facts.decimal_mark !== decimalMark) {
    const advice = `A number such as 1.234 is now read differently from before. If that is wrong, set --decimal-mark.`;
    noteChange(draft, name, use, part, `decimal ${facts.decimal_mark} → decimal ${decimalMark}`, advice);
  }
  if (markFrom !== 'catalog') draft.learn(['decimal_mark', name], decimalMark, part);
}

function learnOrders(draft: Draft, { name, facts }: DraftColumn, use: Use, part: PartProfile): void {
  const { field, format } = use;
  const settings = draft.settingsOf(part);
  const isGiven = forColumn(settings.date_order, [name, field.name]) !== undefined;
  for (const separator of field.values.dateEvidence.keys()) {
    const [known, order] = [facts.date_orders?.[separator], format.ownOrders[separator]];
    if (!order || order === 'mixed') continue;
    const isChange = known !== undefined && known !== order;
    const shown = { order, given: isGiven || undefined };
    const lesson = draft.learn(['date_order', name, separator], orderAfter(known ?? null, shown), part);
    // After two files that agree, nothing older counts.
    const repeats = lesson.shown?.at(-1)?.order === order;
    lesson.shown = [...(lesson.shown ?? []), shown].slice(repeats ? -2 : 0);
    const advice = 'A date that could be either will not fit until another file, or --date-order, settles it.';
    if (isChange)
      noteChange(draft, name, use, part, `${ORDER_NAMES[known]} → ${ORDER_NAMES[order]}`, isGiven ? '' : advice);
  }
  if (field.values.assumesCentury) {
    const first = settings.two_digit_year_start;
    draft.warnings.add(
      `${name}: two-digit years are read as ${first} to ${first + 99}. --two-digit-year-start moves that.`,
    );
  }
}

function noteChange(draft: Draft, column: string, { field }: Use, part: PartProfile, detail: string, advice: string) {
  const { values, samples } = field.values;
  draft.drift.add({ kind: 'spelling_change', column, action: 'noted', detail, file: part.name }, values, samples);
  if (advice) draft.warnings.add(`${column} changes its format in ${part.name}: ${detail}. ${advice}`);
}
