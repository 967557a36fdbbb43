import type { Settings } from '../options/loading';
import { Source, type LockedContext, type Opened } from '../sources/source';
import { spoolPart } from '../sources/spool';
import type { Dialect } from '../target/dialect';
import { commaLists } from '../target/sql';
import type { TableName } from '../target/table';
import { landedRows } from './landed-rows';
import { findLanding } from './landing';

const ONLY_ALL = 'To take all of it again: --mode overwrite';

/** The rows of a landing's loads that the typed table has not had yet. Its position is the landing's sequence. */
export class LandingSource extends Source {
  override readonly positionKey: string;

  constructor(
    private readonly dialect: Dialect,
    private readonly name: Required<TableName>,
    private readonly settings: Pick<Settings, 'ledger_schema' | 'mode'>,
  ) {
    super();
    this.positionKey = `landing:${JSON.stringify([name.schema, name.name])}`;
  }

  async open({ session, scratch, signal, position }: LockedContext): Promise<Opened> {
    const { dialect, settings } = this;
    const landing = await findLanding(session, dialect, dialect.table(this.name), settings.ledger_schema);
    const loadId = landing.loadId ? `CAST(${dialect.quote(landing.loadId.name)} AS VARCHAR)` : 'CAST(NULL AS VARCHAR)';
    // Read before the ledger, so that an id which the ledger lacks is not just one that committed in between.
    const landed = (await session.query(`SELECT DISTINCT ${loadId} FROM ${dialect.table(landing.table)}`)).rows.map(
      ([id]) => id ?? null,
    );
    const loads = (await landing.ledger?.loads({ status: ['loaded', 'partial'] })) ?? [];
    const recorded = new Set(loads.map((load) => load.load_id));
    const unrecorded = landed.filter((id) => !recorded.has(id));
    const fresh = loads.filter(({ sequence }) => sequence! > Number(position ?? 0));

    const warnings: string[] = [];
    if (position !== undefined && unrecorded.length > 0) {
      warnings.push(`${this.name.name} has rows of no recorded load. Only the first run takes those. ${ONLY_ALL}`);
    }
    const removes = ({ command, mode, options }: (typeof loads)[number]) =>
      command === 'undo' || mode === 'overwrite' || /"on_changed_file":"replace"/i.test(options!);
    if (position !== undefined && fresh.some(removes)) {
      warnings.push(
        `Rows may have left ${this.name.name} since the last run, and those stay in this table. ${ONLY_ALL}`,
      );
    }

    const ids = [...(position === undefined ? unrecorded : []), ...fresh.map((load) => load.load_id)];
    const literals = ids.filter((id) => id !== null).map((id) => dialect.text(id));
    // In a merge, the later load must win.
    const lists = settings.mode === 'merge' ? literals : [...commaLists(literals)];
    const selections = [
      ...(ids.includes(null) ? [`WHERE ${loadId} IS NULL`] : []),
      ...lists.map((list) => `WHERE ${loadId} IN (${list})`),
    ];
    const parts =
      selections.length > 0
        ? [await spoolPart(landedRows(session, dialect, landing, selections), scratch, signal)]
        : [];
    return { parts, warnings, position: String(loads.at(-1)?.sequence ?? 0) };
  }
}
