import { isTaken } from '../../core/report';
import type { Problem } from '../../core/refusal';
import type { SourceFile } from '../../core/source/source';
import type { Column } from '../../core/target/dialect';
import { countRows } from '../../core/target/sql';
import { BIGINT, TIMESTAMPTZ } from '../../core/values/types';
import { plural, shellWord } from '../../core/wording';
import type { Plan } from '../../plan/plan';
import { NEWEST_SNAPSHOT } from '../../state/ledger/entries';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import { type TakenFile, takenFilesOf } from '../select/select-files';
import type { StagingTable } from '../write/staging-table';
import type { LoadStatistics } from '../write/statistics';
import { judgeRemoval, shortInputProblems } from '../write/volume';
import { type Instant, instantOf, later } from './instants';
import { stageDifferences, stageMissing } from './unchanged';

interface Snapshot extends TakenFile {
  rows: number;
  /** Its records whose key could not be read. With any, no key is known to be missing. */
  keyless: number;
  time: Instant;
}

/** Under `missing_rows`, each file is all that its source had. This finds the keys that each one lacks. */
export class Snapshots {
  readonly warnings: string[] = [];
  readonly problems: Problem[] = [];
  readonly state = new Map<string, string>();
  /**
   * A temporary table of the key columns and `file_number`: a row for each time that a key went missing.
   * Unset if none did.
   */
  missing: string | undefined;
  /** Set where the search for those has found the changed rows too: see `stageDifferences`. */
  differences: string | undefined;
  readonly #key: readonly Column[];
  readonly #number: string;
  #all: Snapshot[] = [];

  private constructor(
    private readonly load: Load,
    private readonly plan: Plan,
    private readonly staging: StagingTable,
  ) {
    this.#key = plan.key!.columns;
    this.#number = staging.column('file_number');
  }

  /** Comes before expectations take any row out, since such a row is not missing. */
  static async compare(
    load: Load,
    { plan, selection }: PlannedLoad,
    staging: StagingTable,
    statistics: LoadStatistics,
  ) {
    const snapshots = new Snapshots(load, plan, staging);
    const present = await staging.presentKeys(statistics.rejectedKeys);
    await snapshots.#measure(takenFilesOf(selection), present, statistics);
    snapshots.problems.push(...(plan.key!.asOf ? snapshots.#olderByTime() : olderByName(load, selection)));
    if (snapshots.problems.length > 0) return snapshots;
    if (staging.sifted?.missing === 0) return snapshots;
    const isPlain = staging.isKeyStored && !snapshots.areSeveral && statistics.quarantined === 0;
    if (staging.sifted) snapshots.differences = await stageMissing({ load, plan, staging });
    else if (isPlain && (await staging.hasUniqueKeys()))
      snapshots.differences = await stageDifferences({ load, plan, staging }, 'FULL');
    await snapshots.#findMissing(present);
    return snapshots;
  }

  get areSeveral(): boolean {
    return this.#all.length > 1;
  }

  timeOf(number: number): Instant {
    return this.#all.find((snapshot) => snapshot.number === number)!.time;
  }

  /** SQL for the time of the snapshot with this number. */
  timeSql(number: string): string {
    const { dialect } = this.load;
    const times = this.#all.map(
      (it) => `WHEN ${number} = ${it.number} THEN ${dialect.text(it.time.replace('Z', '+00:00'))}`,
    );
    return `CAST(CASE ${times.join(' ')} END AS ${dialect.typeName(TIMESTAMPTZ)})`;
  }

  async #measure(files: readonly TakenFile[], present: string, statistics: LoadStatistics): Promise<void> {
    const { load, staging } = this;
    const byNumber = async (value: string, from: string) => {
      const { rows } = await load.session.query(
        `SELECT ${this.#number}, ${value} AS v FROM ${from} GROUP BY ${this.#number}`,
      );
      return new Map(rows.map(([number, found]) => [Number(number), found]));
    };
    const { asOf } = this.plan.key!;
    const keyed = statistics.quarantined > 0 ? await byNumber('COUNT(*)', `(${present}) present`) : undefined;
    const times =
      asOf &&
      (staging.sifted
        ? new Map([[files[0]!.number, staging.sifted.date]])
        : await byNumber(`MAX(${staging.staged(asOf)})`, staging.sql));
    this.#all = files.map((taken, i) => {
      const { number, name, file, parts } = taken;
      const rows = statistics.recordsOf(parts);
      const keyless = keyed ? rows - Number(keyed.get(number) ?? 0) : 0;
      const time = times?.get(number);
      this.problems.push(...withWayPast(load, file, shortInputProblems(load, rows, name)));
      if (times && !time)
        this.problems.push({ code: 'empty_input', message: `${name} has no row to take its as_of from` });
      if (keyless > 0)
        this.warnings.push(
          `${name} has ${plural(keyless, 'record')} whose key cannot be read, so no row counts as missing from it.`,
        );
      return { ...taken, rows, keyless, time: time ? instantOf(load, time) : later(load.operation.startedAt, i) };
    });
  }

  #olderByTime(): Problem[] {
    const { table, settings, mode } = this.load;
    const startsOver = !table.live || (settings.force && !mode.keepsHistory);
    let newest = (!startsOver && table.state.get(NEWEST_SNAPSHOT)) || '';
    for (const { name, file, time } of this.#all) {
      if (time < newest)
        return withWayPast(this.load, file, [olderSnapshot(name, `as of ${time}, is older than that of ${newest}`)]);
      newest = time;
    }
    this.state.set(NEWEST_SNAPSHOT, newest);
    return [];
  }

  async #findMissing(present: string): Promise<void> {
    const { staging } = this;
    const { session, dialect, transaction } = this.load;
    const complete = this.#all.filter(({ keyless }) => keyless === 0);
    const [first, last] = [complete[0], complete.at(-1)];
    if (!first || !last) return;

    // Each key that is there at some point, with the next snapshot that could lack it.
    const [key, number] = [dialect.nameList(this.#key), this.#number];
    const stored = staging.isKeyStored && staging.currentRows;
    const next = `CASE ${complete.map((it) => `WHEN ${number} < ${it.number} THEN ${it.number}`).join(' ')} END`;
    const alive = [
      stored && `SELECT ${key}, ${first.number} AS ${number} FROM ${stored}`,
      last !== this.#all[0] &&
        `SELECT ${key}, ${next} AS ${number} FROM (${present}) earlier WHERE ${number} < ${last.number}`,
    ].filter(Boolean);
    if (alive.length === 0) return;

    const numbered = { name: staging.nameOf('file_number'), type: dialect.storedType(BIGINT) };
    const missing = dialect.table(await transaction.temporaryTable([...this.#key, numbered]));
    const isPresent = `${staging.sameKey('present', 'alive')} AND present.${number} = alive.${number}`;
    const select = this.differences
      ? `SELECT ${key}, ${first.number} FROM ${this.differences} WHERE ${staging.column('row')} IS NULL`
      : `SELECT ${key}, ${number} FROM (${alive.join(' UNION ALL ')}) alive
         WHERE NOT EXISTS (SELECT 1 FROM (${present}) present WHERE ${isPresent})`;
    if ((await session.execute(`INSERT INTO ${missing} (${key}, ${number}) ${select}`)) === 0) return;
    this.missing = missing;

    const { rows } = await session.query(`SELECT ${number}, COUNT(*) AS n FROM ${missing} GROUP BY ${number}`);
    let before = stored ? await countRows(session, stored) : 0;
    for (const snapshot of this.#all) {
      const removed = Number(rows.find(([at]) => Number(at) === snapshot.number)?.[1] ?? 0);
      const { problems } = judgeRemoval(this.load, removed, before, 'rows', snapshot.name);
      this.problems.push(...withWayPast(this.load, snapshot.file, problems));
      before = snapshot.keyless > 0 ? before + snapshot.rows : snapshot.rows;
    }
  }
}

/** Without `as_of`, only their names tell the order of snapshots. */
function olderByName(load: Load, { files }: PlannedLoad['selection']): Problem[] {
  const [first, loaded] = [files.findIndex(isTaken), files.findLastIndex(({ status }) => status === 'skipped')];
  if (loaded < first) return [];
  const { path, file } = files[first]!;
  return withWayPast(load, file, [olderSnapshot(path, `by its name, is older than ${files[loaded]!.path}`)]);
}

const olderSnapshot = (name: string, fault: string): Problem => ({
  code: 'blocked_change',
  message: `the snapshot ${name}, ${fault}, which comes before it`,
});

/** A refused snapshot is offered again each night, and keeps out the later ones. */
function withWayPast({ table }: Load, file: SourceFile | undefined, problems: Problem[]): Problem[] {
  if (!file) return problems;
  const mark = `driftload mark ${shellWord(file.path)} --table ${shellWord(table.label)} --as ignored`;
  return problems.map((problem) => ({ ...problem, fixes: [...(problem.fixes ?? []), ['Leave it out', mark]] }));
}
