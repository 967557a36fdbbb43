import type { Call, Hooks } from '../../core/call';
import { asDriftloadError } from '../../core/errors';
import { type Given, type Parsed, parseOptions } from '../../core/options/kinds';
import type { Adapter, Session } from '../../core/target/adapter';
import { listOf, shellWord } from '../../core/wording';
import { isDelivery, type PastDrift, type PastLoad } from '../../state/ledger/entries';
import { schemasWithLedger } from '../../state/ledger/ledger';
import { TableLedger } from '../../state/ledger/table-ledger';
import { withReadingSession } from '../../state/session';
import { plainName, readLogs, type TableLog } from '../history/logs';
import { isWithin } from '../history/options';
import { redactedDrift, redactedLoad, type Samples } from '../history/redaction';
import { REPORT_OPTIONS } from './options';
import { page } from './page/page';
import { type State, stateOf } from './state';
import { type Timeline, timelineOf } from './timeline';
import { type Quarantined, readQuarantine, readRescued, type Rescued } from './waiting';

export type ReportOptions = Given<typeof REPORT_OPTIONS> & Hooks;

/**
 * One HTML page on every feed. It locks nothing and creates nothing.
 * @param moreFlags for the commands that it advises
 */
export function overview(adapter: Adapter, { given, hooks }: Call, moreFlags = '') {
  const options = parseOptions(REPORT_OPTIONS, given);
  return withReadingSession(adapter, hooks, options, async (session) => {
    const now = new Date();
    const warnings: string[] = [];
    const feeds: Feed[] = [];
    for (const log of await readLogs(session, options, warnings)) {
      const feed = await readFeed(session, options, now, log);
      feeds.push({ ...feed, flags: feed.flags + moreFlags });
    }
    const isWhole = options.all_schemas || options.table !== undefined || options.ledger_schema !== undefined;
    const own = await session.currentSchema();
    const others = isWhole ? [] : (await schemasWithLedger(session)).filter((schema) => schema !== own);
    if (others.length > 0)
      warnings.push(`The feeds of other schemas are left out: ${listOf(others, 5)}. To cover them: --all-schemas`);
    return { page: page(adapter.label, now, feeds, warnings), warnings };
  });
}

/** A little over a year of nights. More would be narrower than the eye can tell apart. */
const MAX_LOADS = 400;
const MOST_DISCREET_FIRST: readonly Samples[] = ['none', 'shapes', 'values'];

/** All that the page shows of one table. */
export interface Feed {
  table: string;
  /** The options that name it in a command. */
  flags: string;
  state: State;
  /** Its latest delivery, whatever the period. */
  latest: PastLoad | undefined;
  timeline: Timeline;
  /** The loads of the period that are too old to be drawn. */
  undrawn: number;
  /** Of the loads that are drawn. */
  drift: PastDrift[];
  rescued?: Rescued | undefined;
  quarantined?: Quarantined | undefined;
  /** Why what waits could not be read. */
  fault?: string;
}

async function readFeed(session: Session, options: Parsed<typeof REPORT_OPTIONS>, now: Date, log: TableLog) {
  const { ledger, name } = log;
  const latest = log.loads.findLast(isDelivery);
  const own = (option: string) => latest?.options[option];
  // A feed that is loaded with little quoting stays that way here.
  const allowed = [options.samples, REPORT_OPTIONS.samples.parse(own('samples') ?? 'values')];
  const samples = MOST_DISCREET_FIRST.find((level) => allowed.includes(level))!;

  const table = await session.describe(name);
  const catalog = await new TableLedger(ledger, name).catalog();
  const waiting: Pick<Feed, 'rescued' | 'quarantined' | 'fault'> = {};
  try {
    const source = table && { session, table, catalog, samples };
    waiting.rescued = source && (await readRescued(source, log.loads));
    waiting.quarantined = source && (await readQuarantine(source));
  } catch (thrown) {
    const { code, message } = asDriftloadError(thrown);
    if (code !== 'permission' && code !== 'sql') throw thrown;
    waiting.fault = message;
  }

  const loads = log.loads.filter(({ command }) => command !== 'mark').map((load) => redactedLoad(load, samples));
  const inPeriod = loads.filter(({ finished_at }) => isWithin(options, finished_at));
  const drawn = new Set(inPeriod.slice(-MAX_LOADS).map(({ load_id }) => load_id));
  const limit = own('max_staleness');
  const maxStaleness = limit === undefined ? options.max_staleness : REPORT_OPTIONS.max_staleness.parse(limit);
  const elsewhere =
    ledger.schema === name.schema ? '' : ` --ledger-schema ${shellWord(plainName(session.dialect, ledger.schema))}`;
  const timeline = timelineOf({ loads, drift: log.drift, catalog, drawn });
  return {
    table: log.table,
    flags: `--table ${shellWord(log.table)}${elsewhere}`,
    state: stateOf({ log, exists: table !== undefined, maxStaleness, now, ...waiting }),
    latest: latest && redactedLoad(latest, samples),
    timeline,
    undrawn: inPeriod.length - drawn.size,
    drift: log.drift.filter(({ load_id }) => drawn.has(load_id)).map((entry) => redactedDrift(entry, samples)),
    ...waiting,
  } satisfies Feed;
}
