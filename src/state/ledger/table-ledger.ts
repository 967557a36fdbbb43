import type { Catalog, ColumnFacts } from '../../core/catalog';
import { quietly } from '../../core/errors';
import { extended } from '../../core/extended';
import { omitOptions } from '../../core/options/kinds';
import type { Drift, Report } from '../../core/report';
import { locationOf } from '../../core/source/urls';
import type { TableName } from '../../core/target/dialect';
import { TableHistory } from '../table-history';
import type { Operation } from '../transaction';
import { driftOfRow, type FileEntry, type KnownFile, type StoredDetails } from './entries';
import type { LedgerRow } from './format';
import type { Ledger, Where } from './ledger';
import { parseStamp, recordChoiceOf, storedStamp } from './record-choice';

const SECRET_OPTIONS = { mask_key: true, alert_webhook: true, s3_endpoint: true };

function withoutSecrets(given: Record<string, unknown>): Record<string, unknown> {
  const { source_root: root } = given;
  const source_root = typeof root === 'string' ? quietly(() => locationOf(root)) : root;
  return { ...omitOptions(SECRET_OPTIONS, given), source_root };
}

const fileOfRow = (row: LedgerRow<'files'>) => Object.assign(row, parseStamp(row.stamp)) as KnownFile;

const catalogOf = (texts: readonly (readonly [string, string])[]): Catalog =>
  new Map(texts.map(([name, facts]) => [name, JSON.parse(facts) as ColumnFacts]));

/** How many of its latest operations a search looks at first. Each further look takes this many times as many. */
const RECENT = 16;

/** What the ledger knows of one table. */
export class TableLedger {
  readonly #key: { table_schema: string; table_name: string };

  constructor(
    readonly ledger: Ledger,
    readonly table: Required<TableName>,
    /** How messages name the table. */
    private readonly label = '',
  ) {
    this.#key = { table_schema: table.schema, table_name: table.name };
  }

  lastSequence(where: Where<'loads'> = {}): Promise<number> {
    return this.ledger.lastSequence(extended(this.#key, where));
  }

  /** SQL for whether its last sequence is this. */
  isAtSequence(sequence: number): string {
    return this.ledger.isAtSequence(this.#key, sequence);
  }

  /**
   * Of all its operations, or of those that meet one of these conditions. Only later entries bear on an entry, so
   * the history from some sequence on is right in all that it says.
   */
  async history(...scopes: Where<'loads'>[]): Promise<TableHistory> {
    const rows = new Map<string | null, LedgerRow<'loads'>>();
    for (const where of scopes.length > 0 ? scopes : [{}])
      for (const row of await this.ledger.select('loads', extended(this.#key, where))) rows.set(row.load_id, row);
    return new TableHistory([...rows.values()], this.label);
  }

  /** Reads only as far back from the sequence `last` as it takes to find something. */
  async searchBack<T>(last: number, find: (history: TableHistory) => T | undefined): Promise<T | undefined> {
    for (let count = RECENT; ; count *= RECENT) {
      const found = find(await this.history({ sequence: { from: last - count + 1 } }));
      if (found !== undefined || count >= last) return found;
    }
  }

  count<T extends 'loads' | 'drift' | 'files'>(table: T, where: Where<T>): Promise<number> {
    return this.ledger.count(table, extended(this.#key, where));
  }

  delete<T extends 'loads' | 'drift' | 'files'>(table: T, where: Where<T>): Promise<void> {
    return this.ledger.delete(table, extended(this.#key, where));
  }

  /** Records the operation, its drift and its files. Without a sequence, it is one that did not commit. */
  async addLoad(
    operation: Operation,
    report: Report,
    details?: Partial<StoredDetails>,
    sequence?: number,
    files: readonly FileEntry[] = [],
  ) {
    const { command, settings, given } = operation.request;
    const { load_id, status, rows, error, statements, warnings, merge, expectations } = report;
    const entry = extended(this.#key, {
      load_id,
      sequence: sequence ?? null,
      command,
      mode: settings.mode ?? null,
      status,
      started_at: operation.startedAt,
      finished_at: new Date(),
      rows_read: rows.read,
      rows_loaded: rows.loaded,
      rows_rescued: rows.rescued,
      rows_quarantined: rows.quarantined,
      rows_dropped: rows.dropped,
      rows_deduplicated: rows.deduplicated,
      error_code: error?.code ?? null,
      error_message: error?.message ?? null,
      options: JSON.stringify(withoutSecrets(given)),
      details: JSON.stringify({ statements, warnings, merge, expectations, ...details } satisfies StoredDetails),
    });
    // The report has again what an earlier attempt has logged.
    if (operation.lasting.drift.length > 0) await this.delete('drift', { load_id });
    await this.ledger.insert({
      files: this.#fileRows(files.map((file) => ({ load_id, sequence: sequence!, ...file }))),
      loads: [entry],
      drift: this.#driftRows(load_id, report.drift),
    });
  }

  addDrift(loadId: string, drift: readonly Drift[]): Promise<void> {
    return this.ledger.insert({ drift: this.#driftRows(loadId, drift) });
  }

  #driftRows(loadId: string, drift: readonly Drift[]): LedgerRow<'drift'>[] {
    return drift.map(({ kind, column, action, count, samples, detail = null, file = null, line = null }) => ({
      ...this.#key,
      load_id: loadId,
      seen_at: new Date(),
      kind,
      column_name: column,
      action,
      value_count: count,
      samples: JSON.stringify(samples),
      detail,
      file,
      line,
    }));
  }

  async drift(where: Where<'drift'>): Promise<(Drift & { load_id: string })[]> {
    const rows = await this.ledger.select('drift', extended(this.#key, where));
    return rows.map((row) => ({ ...driftOfRow(row), load_id: row.load_id! }));
  }

  /** Oldest first. */
  async files(where: Where<'files'> = {}): Promise<KnownFile[]> {
    const files = (await this.ledger.select('files', extended(this.#key, where))).map(fileOfRow);
    return files.sort((a, b) => a.sequence - b.sequence);
  }

  /** These entries, with the choices that format 1 has left in their loads' options. */
  async withChoices(entries: readonly KnownFile[]): Promise<KnownFile[]> {
    const isOpen = ({ choice, row_count }: KnownFile) => !choice && row_count !== null;
    const history = await this.history({ load_id: entries.filter(isOpen).map(({ load_id }) => load_id) });
    return entries.map((entry) =>
      isOpen(entry) ? { ...entry, choice: recordChoiceOf(history.find(entry.load_id)?.options ?? {}) } : entry,
    );
  }

  /** The latest entry of each of these paths that has one. `last` is the table's last sequence. */
  async latestFiles(paths: readonly string[], last: number): Promise<KnownFile[]> {
    const latest = async (where: Where<'files'>) =>
      (await this.ledger.select('files', extended(this.#key, where), 'path')).map(fileOfRow);
    // A file that grows has an entry for each load, which need not all be ranked.
    const recent = last > RECENT ** 2 ? await latest({ path: paths, sequence: { from: last - RECENT } }) : [];
    const found = new Set(recent.map(({ path }) => path));
    return [...recent, ...(await latest({ path: paths.filter((path) => !found.has(path)) }))];
  }

  /** The sizes below a bound that files of these names have had. Without names, those of all files, under the name ''. */
  async fileSizes(below: number, names?: readonly string[]): Promise<{ size: number; name: string }[]> {
    const where = { ...this.#key, ...(names && { file_name: names }), size: { from: 1, below } };
    const rows = await this.ledger.distinct('files', names ? ['size', 'file_name'] : ['size'], where);
    return rows.map(([size, name]) => ({ size: Number(size), name: name ?? '' }));
  }

  #fileRows(entries: readonly KnownFile[]): LedgerRow<'files'>[] {
    return entries.map((entry) =>
      extended(extended(this.#key, entry), { stamp: storedStamp(entry.stamp, entry.choice) }),
    );
  }

  /** Gives entries new stamps, and changes nothing else. It makes no UPDATE, which a loader's role need not have. */
  async restampFiles(entries: readonly KnownFile[]): Promise<void> {
    // An old stamp only costs another reading, so no load fails for it.
    if (entries.length === 0 || !(await this.ledger.takesDeletes('files'))) return;
    const idOf = ({ sequence, path }: KnownFile) => `${sequence} ${path}`;
    const stamps = new Map(entries.map((entry) => [idOf(entry), entry.stamp]));
    const from = entries.reduce((oldest, { sequence }) => Math.min(oldest, sequence), Number.MAX_SAFE_INTEGER);
    const where = { path: entries.map(({ path }) => path), sequence: { from } };
    const rows = (await this.files(where)).map((entry) => ({
      ...entry,
      stamp: stamps.get(idOf(entry)) ?? entry.stamp,
    }));
    await this.forgetFiles(where);
    await this.ledger.insert({ files: this.#fileRows(rows) });
  }

  forgetFiles(where: Where<'files'> = {}): Promise<void> {
    return this.delete('files', where);
  }

  /** Its `lastSequence`, `catalog` and `state`, and the other tables of the ledger. Undefined for half a ledger. */
  async overview() {
    const { exists, sequence, facts, state, tables } = await this.ledger.overview(this.#key);
    if (!exists) return undefined;
    const others = tables.filter(({ schema, name }) => schema !== this.table.schema || name !== this.table.name);
    return { sequence, catalog: catalogOf(facts), state: new Map(state), others };
  }

  async catalog(): Promise<Catalog> {
    const rows = await this.ledger.select('columns', this.#key);
    return catalogOf(rows.map(({ column_name, facts }) => [column_name!, facts!]));
  }

  /** Writes only what differs from `before`. */
  async saveCatalog(catalog: Catalog, before: Catalog): Promise<void> {
    const names = [...new Set([...catalog.keys(), ...before.keys()])];
    const changed = names.filter((name) => JSON.stringify(catalog.get(name)) !== JSON.stringify(before.get(name)));
    await this.ledger.delete('columns', { ...this.#key, column_name: changed.filter((name) => before.has(name)) });
    const rows = changed
      .filter((name) => catalog.has(name))
      .map((name) => ({ ...this.#key, column_name: name, facts: JSON.stringify(catalog.get(name)) }));
    await this.ledger.insert({ columns: rows });
  }

  async state(): Promise<Map<string, string>> {
    return new Map((await this.ledger.select('state', this.#key)).map(({ name, value }) => [name!, value!]));
  }

  /** An undefined value removes its entry. `before` spares the DELETE of entries that are known not to be there. */
  async saveState(
    changes: ReadonlyMap<string, string | undefined>,
    before?: ReadonlyMap<string, string>,
  ): Promise<void> {
    await this.ledger.delete('state', {
      ...this.#key,
      name: [...changes.keys()].filter((name) => before?.has(name) ?? true),
    });
    const rows = [...changes].flatMap(([name, value]) => (value === undefined ? [] : { ...this.#key, name, value }));
    await this.ledger.insert({ state: rows });
  }
}
