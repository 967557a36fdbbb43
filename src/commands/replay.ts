import type { Call } from '../core/call';
import { asDriftloadError, usageError } from '../core/errors';
import { parseOptions, pickOptions } from '../core/options/kinds';
import { EXPECTATION_OPTIONS, type Settings } from '../core/options/loading';
import { parseReplayOptions, parseSettings } from '../core/options/settings';
import { PARSE_OPTIONS } from '../core/provenance';
import { type Report, sumOfReports } from '../core/report';
import { type LockedContext, type Opened, Source } from '../core/source/source';
import type { Adapter } from '../core/target/adapter';
import type { Dialect } from '../core/target/dialect';
import { commaLists } from '../core/target/sql-text';
import { listOf, plural } from '../core/wording';
import { writeModeOf } from '../core/write-modes';
import { isQuarantine, quarantineName } from '../load/quarantine/quarantine';
import { type QuarantinedPart, readQuarantined } from '../load/quarantine/records';
import { policyOf } from '../plan/policy';
import { format1Superseded } from '../state/format-1';
import { lookUp } from '../state/lookup';
import { withReadingSession } from '../state/session';
import { TableHistory } from '../state/table-history';
import { Tracer } from '../state/tracer';
import { submit } from './load';

type Options = Call['given'];

/** Giving one option of a group replaces what the earlier load had for all of them. */
const GROUPS = {
  policy: ['schema_evolution', 'column_mismatch_behavior', 'on_bad_value'],
  mode: ['mode', 'key', 'order_by', 'delete_when', 'missing_fields', 'scd_type', 'as_of'],
  rules: Object.keys(EXPECTATION_OPTIONS),
};

/** What a replay takes from the table's latest load. All else comes from each record's own. */
const FROM_LATEST = [
  ...GROUPS.policy,
  ...GROUPS.rules,
  'recreate_views',
  ...['contract', 'schema_hints', 'rescued_data_column', 'metadata_columns', 'max_new_columns', 'max_rescued_share'],
];

/** Loads whose records are written alike, and so can be replayed in one transaction. */
interface Lot {
  loadIds: string[];
  writing: Options;
}

/** A load whose source is the table's quarantine. Its rows leave there in the transaction that loads them. */
export async function replay(adapter: Adapter, table: string, { given, hooks }: Call): Promise<Report> {
  const { dialect } = adapter;
  const { dry_run: isDry, replace_values, ledger_schema, ...patience } = parseReplayOptions(given);
  const { dry_run: _dryRun, replace_values: _replaceValues, ...own } = given;
  const past = await withReadingSession(adapter, hooks, patience, async (session) => {
    const { name, table: live, ledger } = await lookUp(session, table, ledger_schema);
    if (!live) throw usageError(`There is no table ${table} in ${adapter.label}.`);
    const quarantine = await session.describe(quarantineName(dialect, name));
    const from = isQuarantine(dialect, quarantine) ? dialect.table(quarantine) : undefined;
    const waiting = from
      ? (await session.query(`SELECT DISTINCT ${dialect.ownName('load_id')} FROM ${from}`)).rows
      : [];
    // Read last, so that it has every load whose records were seen.
    return {
      from,
      loadIds: waiting.flatMap(([id]) => id ?? []),
      history: (await ledger?.history()) ?? new TableHistory(),
    };
  });
  const { history } = past;

  const reports: Report[] = [];
  for (const { loadIds, writing } of lotsOf(past.loadIds, history, own)) {
    const origins = loadIds.map((id) => history.find(id)?.options ?? history.latestOptions);
    const lots = [...commaLists(loadIds.map((id) => dialect.text(id)))].map(
      (ids) => `${past.from} WHERE ${dialect.ownName('load_id')} IN (${ids})`,
    );
    const source = new QuarantineSource(dialect, lots, history, own);
    const report = await submit(adapter, {
      command: 'replay',
      table,
      source,
      takenRecords: source.counts,
      replacesValues: replace_values || 'order_by' in own,
      given: replayOptions({ ...pickNames(history.latestOptions, FROM_LATEST), ...writing }, own, origins),
      isDry,
      hooks,
    }).catch((error: unknown) => failPartly(error, reports));
    const lapsed = GROUPS.rules.some((name) => name in own) ? [] : lapsedRules(origins, report);
    if (lapsed.length > 0)
      report.warnings.push(
        `The replay did not check ${listOf(lapsed)}, because the latest load has no such expectation.`,
      );
    reports.push(report);
  }
  return reports.reduce(sumOfReports);
}

const pickNames = (options: Options, names: readonly string[]): Options =>
  Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));

/** Oldest first. There is always one, so that an empty quarantine gets a report too. */
function lotsOf(loadIds: readonly string[], history: TableHistory, own: Options): Lot[] {
  const sequenceOf = (id: string) => history.find(id)?.sequence ?? 0;
  const lots: (Lot & { likeness: string })[] = [];
  for (const id of loadIds.toSorted((a, b) => sequenceOf(a) - sequenceOf(b))) {
    const { options = history.latestOptions, key, order_by, as_of } = history.find(id) ?? {};
    const { upserts } = writeModeOf({ mode: String(options.mode).toLowerCase() });
    const mode =
      upserts && !GROUPS.mode.some((name) => name in own)
        ? {
            ...pickNames(options, GROUPS.mode),
            ...(key && { key, order_by, as_of: Number(options.scd_type) === 2 ? as_of : undefined }),
          }
        : {};
    const writing = { ...mode, ...pickNames(options, ['landing']) };
    // A landed row knows only its load, so all of that must have been read alike.
    const likeness = JSON.stringify([writing, 'landing' in writing && pickOptions(PARSE_OPTIONS, options)]);
    if (lots.at(-1)?.likeness !== likeness) lots.push({ loadIds: [], writing, likeness });
    lots.at(-1)!.loadIds.push(id);
  }
  return lots.length > 0 ? lots : [{ loadIds: [], writing: pickNames(history.latestOptions, ['landing']) }];
}

/** A record is its only copy. So an inherited policy loses nothing of it, and what still does not fit stays where it is. */
function replayOptions(earlier: Options, own: Options, origins: readonly Options[]): Options {
  const replaced = Object.values(GROUPS)
    .filter((group) => group.some((name) => name in own))
    .flat();
  const inherited = Object.entries(earlier).filter(([name, value]) => value !== undefined && !replaced.includes(name));
  const options: Options = { ...Object.fromEntries(inherited), on_bad_row: 'quarantine', ...own };
  if (String(options.landing ?? 'typed').toLowerCase() !== 'typed' && !('schema_hints' in own))
    delete options.schema_hints;

  const policyIn = (given: Options) => policyOf(parseSettings(pickNames(given, [...GROUPS.policy, 'landing'])));
  const { badValue, extraColumn, missingColumn } = policyIn(options);
  const isInherited = !replaced.includes('on_bad_value');
  if (!('on_bad_value' in own) && (badValue === 'refuse' || (badValue === 'null' && isInherited)))
    options.on_bad_value = 'quarantine';
  const dropsMore =
    isInherited && extraColumn === 'drop' && origins.some((origin) => policyIn(origin).extraColumn !== 'drop');
  if (!dropsMore && missingColumn !== 'refuse') return options;
  // A record need not have the columns that the table has gained since.
  return {
    ...options,
    column_mismatch_behavior: undefined,
    schema_evolution: dropsMore ? 'rescue' : 'failOnNewColumns',
  };
}

/** The rules by which those loads quarantined, and that the replay did not apply. */
function lapsedRules(origins: readonly Options[], { expectations = [] }: Report): string[] {
  const names = origins.flatMap(({ expect_or_quarantine }) => [
    ...(parseOptions(EXPECTATION_OPTIONS, { expect_or_quarantine }).expect_or_quarantine?.keys() ?? []),
  ]);
  return [...new Set(names)].filter((name) => !expectations.some((rule) => rule.name === name));
}

function failPartly(thrown: unknown, earlier: readonly Report[]): never {
  const error = asDriftloadError(thrown);
  const loaded = earlier.reduce((sum, { status, rows }) => sum + (status === 'loaded' ? rows.loaded : 0), 0);
  if (loaded === 0) throw error;
  error.message += `\nBefore that, ${plural(loaded, 'record')} of older loads with another mode or key did load.`;
  if (error.report?.error) error.report.error.message = error.message;
  throw error;
}

/** Some of a table's quarantined records, each read by the rules of the load that brought it. */
class QuarantineSource extends Source {
  override readonly readsTarget = true;
  /** How many records each lot had when it was last opened. */
  readonly counts = new Map<string, number>();

  constructor(
    private readonly dialect: Dialect,
    /** Each as `table WHERE …`. */
    private readonly lots: readonly string[],
    private readonly history: TableHistory,
    private readonly given: Options,
  ) {
    super();
  }

  async open(context: LockedContext): Promise<Opened> {
    const { dialect, history, given } = this;
    const tracer = new Tracer(
      history,
      { catalog: new Map(), state: new Map() },
      { settings: context.options as Settings, given },
    );
    const found: QuarantinedPart[] = [];
    for (const lot of this.lots) {
      const parts = await readQuarantined(context, dialect, lot, tracer);
      this.counts.set(
        lot,
        parts.reduce((sum, { count }) => sum + count, 0),
      );
      found.push(...parts);
    }
    const sequenceOf = ({ earlier }: QuarantinedPart) => history.find(earlier.provenance.load_id)?.sequence ?? 0;
    found.sort((a, b) => sequenceOf(a) - sequenceOf(b));
    for (const quarantined of found)
      quarantined.earlier.superseded ??= format1Superseded(history.since(sequenceOf(quarantined)));
    return {
      parts: found.map(({ part }) => part),
      earlier: new Map(found.map(({ part, earlier }) => [part, earlier])),
    };
  }
}
