import type { Request } from '../../core/call';
import { usageError } from '../../core/errors';
import type { Settings } from '../../core/options/loading';
import { agreed } from '../../core/provenance';
import { refusal } from '../../core/refusal';
import type { Report } from '../../core/report';
import type { Adapter, Session } from '../../core/target/adapter';
import type { Column, Dialect } from '../../core/target/dialect';
import { hasRows, queryCounts } from '../../core/target/sql';
import { keysOf } from '../../core/values/hint-index';
import { formatType, isNumeric, sameType, TEXT } from '../../core/values/types';
import { plural } from '../../core/wording';
import { guessProblems, reportGuesses } from '../../load/guesses';
import { DATE_SEPARATORS } from '../../plan/formats';
import { type Candidate, candidatesIn } from '../../plan/matching';
import type { Plan, PlanInput } from '../../plan/plan';
import { planLoad } from '../../plan/planner';
import { conventionsOf } from '../../plan/policy';
import { type PartProfile, Profiler } from '../../plan/profile/profiler';
import { sqlCast, type SqlCast } from '../../plan/sql-casts';
import { readPart, selectPart } from '../../read/records';
import { operate } from '../../state/operate';
import { resolveTable } from '../../state/table-name';
import { Tracer } from '../../state/tracer';
import { landedParts } from './landed-rows';
import { findLanding, type Landing } from './landing';
import { type Lot, lotsOf } from './lots';

type ViewRequest = Request & { settings: Settings };

const firstOf = (texts: string[]) => (texts.length === 1 ? texts[0]! : `COALESCE(${texts.join(', ')})`);

interface ViewColumn extends Column {
  /** The landed value, as text. */
  text: string;
  cast: SqlCast;
  isDeclared: boolean;
  /** The values that stand for NULL, which no cast is expected to keep. */
  nullWords: number;
}

/** Makes a view whose types are inferred from all the landed rows. It needs no lock, and leaves nothing in the ledger. */
export function standardizeView(adapter: Adapter, landingName: string, request: ViewRequest): Promise<Report> {
  const { settings, table: label } = request;
  const unrecorded = { ...request, settings: { ...settings, ledger: false } };
  return operate(adapter, unrecorded, async (transaction, report) => {
    const { session, dialect, isDry } = transaction;
    const name = await resolveTable(session, label);
    const existing = await session.describe(name);
    if (existing && !existing.isView) throw usageError(`${label} is a table. Give the view another name.`);
    const landing = await findLanding(session, landingName, settings.ledger_schema);
    const from = dialect.table(landing.table);
    const profiles = await profilesOf(session, landing, request);

    const conventions = conventionsOf(settings);
    const input = { parts: profiles, table: undefined, catalog: new Map(), settings, conventions, dialect };
    const plan = planLoad({ ...input, isOneSource: true });
    if (plan.changes.length === 0)
      plan.problems.push({ code: 'empty_input', message: `${landing.table.name} has no rows to infer columns from` });
    plan.problems.push(...guessProblems(settings, plan.guesses));
    if (plan.problems.length > 0) throw refusal(label, plan.problems);
    report.warnings.push(...plan.warnings);
    reportGuesses(report, settings, plan.guesses);

    const planned = candidatesIn(plan.columns, plan.catalog).map((column) =>
      viewColumnOf(input, landing, plan, column),
    );
    const columns = await withoutLossyCasts(session, from, planned, report);
    const hasRescued = landing.rescued.map((column) => `${dialect.quote(column.name)} IS NOT NULL`).join(' OR ');
    if (hasRescued && (await hasRows(session, `${from} WHERE ${hasRescued}`)))
      report.warnings.push(
        `The view leaves out the rescued values of ${landingName}. Promote those, and make it again.`,
      );

    const needsSchema = !(await session.hasSchema(name.schema));
    const query = selectOf(dialect, from, columns);
    const stays = (old: Column, i: number) => old.name === columns[i]?.name && sameType(old.type, columns[i].type);
    const view = (existing?.columns ?? []).every(stays)
      ? dialect.createView(name, query)
      : dialect.reshapeView(name, query);
    report.statements = [...(needsSchema ? [dialect.createSchema(name.schema)] : []), view];
    report.status = isDry ? 'planned' : 'loaded';
    if (!isDry) await transaction.changeSchema(name, report.statements);
  });
}

async function profilesOf(session: Session, landing: Landing, now: ViewRequest) {
  const { settings } = now;
  const lots = await lotsOf(landing, landing.loadIds, now);
  const tracer = new Tracer(landing.history, landing, now);
  const profiles: [Lot, PartProfile][] = [];
  for await (const { part, lot } of landedParts(session, { ...landing, rescued: [] }, lots, tracer, false)) {
    const { provenance } = lot;
    const hasHints = () => (settings.schema_hints ?? settings.parse_as) !== undefined;
    const profiler = new Profiler(part.name, conventionsOf(settings), hasHints, provenance);
    for await (const batch of readPart(selectPart(part, { provenance }), { settings })) profiler.add(batch);
    profiles.push([lot, profiler.profile]);
  }
  return profiles.sort(([a], [b]) => lots.indexOf(a) - lots.indexOf(b)).map(([, profile]) => profile);
}

/** One cast reads the rows of every load, those to come too. So it takes only what all the loads so far read alike. */
function viewColumnOf(
  { dialect, settings, conventions, parts: profiles }: PlanInput & { dialect: Dialect },
  landing: Landing,
  plan: Plan,
  { name, type, sources }: Column & Candidate,
): ViewColumn {
  const texts = (sources.length > 0 ? sources : [name]).map((source) =>
    landedText(dialect, landing, settings.flatten === 0 ? [source] : keysOf(source)),
  );
  const text = firstOf(texts);
  const landed = sources.length === 1 ? landing.fields.find((field) => field.name === sources[0])?.column : undefined;
  // SQL cannot tell of every float's text that it reads back exactly, and need not.
  if (landed && type.kind === 'float' && sameType(landed.type, type)) {
    const cast = { prepared: dialect.quote(landed.name), isNullWord: 'FALSE', resultOf: (value: string) => value };
    return { name, type, text, cast, nullWords: 0, isDeclared: true };
  }
  const routes = plan.parts.flatMap((part) => sources.flatMap((source) => part.routes.get(source) ?? []));
  const read = routes.flatMap((route) => (route.to === 'column' ? route.rules : []));
  const all = [conventions, ...read];
  const { parseAs, currency } = read[0] ?? {};
  const mark = agreed(read.map(({ decimalMark }) => decimalMark));
  const orders = DATE_SEPARATORS.flatMap((separator) => {
    const order = agreed(read.map(({ dateOrders }) => dateOrders[separator]));
    return order && order !== 'mixed' ? [[separator, order]] : [];
  });
  const rules = {
    nullWords: new Set(all.flatMap(({ nullWords }) => [...nullWords])),
    zone: (all.find(({ zone }) => !zone.isUtc) ?? conventions).zone,
    firstYear: (read[0] ?? conventions).firstYear,
    ...(orders.length > 0 && { dateOrders: Object.fromEntries(orders) }),
    ...(parseAs && mark !== 'mixed' ? { parseAs, currency, decimalMark: mark } : { decimalMark: undefined }),
  };
  const hasComma = isNumeric(type) && !('parseAs' in rules) && read.some(({ decimalMark }) => decimalMark === 'comma');
  const cell = { text: hasComma ? `CASE WHEN ${text} NOT LIKE '%.%' THEN ${text} END` : text, isUntyped: true };
  const fields = profiles.flatMap((profile) => profile.fields.filter((field) => sources.includes(field.name)));
  return {
    name,
    type,
    text,
    cast: sqlCast(dialect, cell, type, rules),
    nullWords: fields.reduce((sum, { values }) => sum + values.nullWords, 0),
    isDeclared: plan.catalog.get(name)!.origin === 'declared',
  };
}

/** A safe cast names its value several times, so each is taken out of the landing once, in a subquery. */
function selectOf(dialect: Dialect, from: string, columns: readonly ViewColumn[]): string {
  const casts = columns.map(
    ({ name, cast }, i) => `  ${cast.resultOf(`value_${i}`, `is_null_${i}`)} AS ${dialect.quote(name)}`,
  );
  const values = columns.map(({ cast }, i) => `    ${cast.prepared} AS value_${i}, ${cast.isNullWord} AS is_null_${i}`);
  return `SELECT\n${casts.join(',\n')}\nFROM (\n  SELECT\n${values.join(',\n')}\n  FROM ${from}\n) landed`;
}

/** SQL reads fewer formats than the loader. Where a cast would show NULL for a value, an inferred column stays text. */
async function withoutLossyCasts(session: Session, from: string, columns: ViewColumn[], report: Report) {
  const counts = columns.map(
    ({ text, cast }, i) => `COUNT(${text}) - COUNT(${cast.resultOf(cast.prepared, cast.isNullWord)}) AS c${i}`,
  );
  const nulled = await queryCounts(session, `SELECT ${counts.join(', ')} FROM ${from}`);
  return columns.map((column, i): ViewColumn => {
    const count = nulled[i]! - column.nullWords;
    if (count <= 0) return column;
    const fault = `${column.name} has ${plural(count, 'value')} that SQL cannot read as ${formatType(column.type)}`;
    if (!column.isDeclared) {
      report.warnings.push(`${fault}, so the view leaves it text. A table would have it typed.`);
      const resultOf = (text: string) => session.dialect.safeCast(text, TEXT);
      return { ...column, type: TEXT, cast: { prepared: column.text, isNullWord: 'FALSE', resultOf } };
    }
    report.warnings.push(`${fault}. The view shows NULL for those.`);
    report.drift.push({ kind: 'bad_value', column: column.name, action: 'nulled', count, samples: [] });
    return column;
  });
}

function landedText(dialect: Dialect, { variant, fields, aliases }: Landing, path: readonly string[]): string {
  const [first, ...inner] = path;
  if (variant) {
    const keys = [first!, ...[...aliases].flatMap(([alias, key]) => (key === first ? alias : []))];
    return firstOf(keys.map((key) => dialect.jsonField(dialect.quote(variant.name), [key, ...inner])));
  }
  const column = fields.find(({ name }) => name === first)?.column;
  if (!column) return `CAST(NULL AS ${dialect.typeName(TEXT)})`;
  const text = dialect.textOf(column);
  return inner.length === 0 ? text : dialect.jsonField(dialect.safeCast(text, { kind: 'json' }), inner);
}
