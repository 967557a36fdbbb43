import { extended } from '../core/extended';
import { forColumn } from '../core/names';
import type { Settings } from '../core/options/loading';
import { awaitedName, type FieldResolution, formerColumnOf } from '../core/provenance';
import { appliesTo } from '../core/values/parse-as';
import type { Rules } from '../core/values/rules';
import { formatType, isNumeric, isTemporal, isUnchecked, sameType } from '../core/values/types';
import { type Assignment, nullObjectsIn } from './assignment';
import type { Draft, DraftColumn } from './draft';
import { type Format, settleFormats } from './formats';
import type { PartPlan, Route } from './plan';
import { conventionsOf } from './policy';
import type { FieldProfile, PartProfile } from './profile/profiler';

/** Where each field of one part goes, and by which rules its values are read. */
export function planPart(
  draft: Draft,
  part: PartProfile,
  assignment: Assignment,
  formats: ReadonlyMap<FieldProfile, Format>,
): PartPlan {
  const { isUnexamined, dialect } = draft.input;
  const settings = draft.settingsOf(part);
  const conventions = extended(part.provenance ? conventionsOf(part.provenance.settings) : draft.input.conventions, {
    charset: dialect.capabilities.charset,
  });
  const fields = inSourceOrder(part);
  const routes = new Map<string, Route>(fields.map(({ name }) => [name, { to: 'nowhere' }]));
  if (draft.policy.extraColumn === 'rescue')
    for (const { name } of assignment.extra) routes.set(name, { to: 'rescue' });

  const detected: Record<string, string> = {};
  for (const [field, target] of assignment.columns) {
    const { column, facts, hint, contracted } = target;
    const { dateOrders, decimalMark, markFrom, parseAs, currency } = formats.get(field)!;
    const wanted = contracted ?? hint?.type;
    const isAsWanted = wanted?.kind === 'text' && sameType(dialect.storedType(wanted), column.type);
    const rules: Rules = extended(conventions, {
      declared: facts.origin !== 'inferred',
      dateOrders,
      decimalMark: isUnexamined && !markFrom ? undefined : decimalMark,
      isMarkOpen: draft.input.mayHaveCommas && !forColumn(settings.decimal_mark, [column.name, field.name]),
      parseAs,
      currency,
      isZoneOpen: isUnexamined && draft.isZoneOpen(target, part),
      sourceType: field.type,
      length: isAsWanted ? wanted.length : undefined,
      hint: hint && (hint.container || hint.children.size > 0) ? hint : undefined,
    });
    routes.set(field.name, { to: 'column', column, rules });
    if (isUnchecked(column.type)) {
      draft.warnings.add(
        `The target itself reads ${column.name} as ${formatType(column.type)}, so what it rounds or drops there is not counted. A text column would keep it all.`,
      );
    }

    if (isNumeric(column.type) && field.values.marked > 0 && decimalMark === 'comma') detected.decimal_mark = 'comma';
    const order = [...field.values.dateEvidence.keys()].map((separator) => dateOrders[separator]).find(Boolean);
    if (order && isTemporal(column.type) && column.type.kind !== 'time') detected.date_order ??= order;
  }

  const filled = new Set(assignment.columns.values());
  const unplaced = part.fields.filter((field) => !assignment.columns.has(field));
  const resolutions = [...new Set([...fields, ...assignment.columns.keys()])].map((field) => {
    const resolution = resolutionOf(field, assignment.columns.get(field), formats.get(field)!);
    return { ...resolution, column: resolution.column ?? formerColumnOf(field.name, part.provenance) };
  });
  return {
    fields: [...resolutions, ...formatsInRecords(part, settings)],
    routes,
    columns: draft.columns.filter((column) => filled.has(column)).map(({ column }) => column),
    missing: assignment.missing.map(({ column }) => column),
    extra: assignment.extra,
    unplaced: new Map(unplaced.map(({ name }) => [name, awaitedName(name, settings, part.provenance)])),
    nullObjects: settings.flatten === 0 ? [] : nullObjectsIn(part),
    detected,
  };
}

/** The first of two fields that share a column is the one that came first in the file, whatever has held them since. */
export function inSourceOrder({ fields, provenance }: PartProfile): FieldProfile[] {
  const places = new Map([...(provenance?.fields.keys() ?? [])].map((name, i) => [name, i]));
  return fields.toSorted((a, b) => (places.get(a.name) ?? places.size) - (places.get(b.name) ?? places.size));
}

/** Standardize sees only a tail's own rows, so what the rest of its file showed is recorded. */
function formatsInRecords({ recordFields = [] }: PartProfile, settings: Settings): FieldResolution[] {
  if (!recordFields.some(({ ofWholeFile }) => ofWholeFile)) return [];
  return recordFields.map((field) => {
    const { decimalMark, markFrom, ownOrders } = settleFormats(field.name, [{ field }], {}, settings)[0]!;
    return { name: field.name, date_orders: ownOrders, decimal_mark: markFrom && decimalMark };
  });
}

/** Text is stored as it is written, so a mark that a typed column's own would overrule is left open. */
function resolutionOf(field: FieldProfile, target: DraftColumn | undefined, format: Format): FieldResolution {
  const { name, values } = field;
  const { column, feeds = [{ field }] } = target ?? {};
  const isSettled = format.markFrom === 'neighbour' ? !column : format.markFrom !== undefined;
  const hasNumbers = column && isNumeric(column.type) ? true : values.marked > 0 && isSettled;
  const hasDates = (column && isTemporal(column.type)) || feeds.some((feed) => feed.field.values.dateEvidence.size > 0);
  const orders = { ...format.dateOrders, ...format.ownOrders };
  return {
    name,
    column: column?.name,
    parse_as: !column || appliesTo(format.parseAs, column.type) ? format.parseAs?.name : undefined,
    date_orders: hasDates && Object.keys(orders).length > 0 ? orders : undefined,
    decimal_mark: hasNumbers ? format.decimalMark : !column && values.marked > 0 ? 'assumed' : undefined,
  };
}
