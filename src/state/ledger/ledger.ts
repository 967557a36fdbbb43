import type { TextRow } from '../../core/batch/rows';
import { asDriftloadError, DriftloadError } from '../../core/errors';
import { extended } from '../../core/extended';
import type { Session } from '../../core/target/adapter';
import type { Column, Literal, TableName } from '../../core/target/dialect';
import { queryIfPresent } from '../../core/target/sql';
import { statementLots } from '../../core/target/sql-text';
import { type ColumnType, TIMESTAMPTZ } from '../../core/values/types';
import { LEDGER_FORMAT, LEDGER_INDEXES, LEDGER_TABLES, type LedgerRow, type LedgerTable } from './format';

/** A value, one of several, or a range. */
type Wanted =
  string | readonly (string | number)[] | { from?: number | Date | undefined; below?: number | Date | undefined };

/** What each column must be. `file_name` is the end of a file's `path`. */
export type Where<T extends LedgerTable> = { [Name in keyof LedgerRow<T> | 'file_name']?: Wanted };

/** A path's `file_name`. Unlike `basename`, it ends a folder at either slash on every system, as the targets do. */
export const fileNameOf = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);

const UNBOUNDED_TEXTS = ['path', 'file_name'];

/** The ledger's tables in one schema, as typed rows. */
export class Ledger {
  #format = LEDGER_FORMAT;

  constructor(
    private readonly session: Session,
    readonly schema: string,
  ) {}

  /** Rejects a ledger that a newer release wrote. */
  async exists(): Promise<boolean> {
    const meta = this.#name('meta');
    const select = `SELECT ${this.#column('format')} FROM ${this.session.dialect.table(meta)}`;
    return this.#accept((await queryIfPresent(this.session, meta, select))?.map(([format]) => format!) ?? []);
  }

  /** @param formats the rows of `meta` */
  #accept(formats: readonly string[]): boolean {
    const format = Math.max(0, ...formats.map(Number));
    this.#format = format || LEDGER_FORMAT;
    if (format <= LEDGER_FORMAT) return format > 0;
    throw new DriftloadError(
      'newer_ledger',
      `The ledger in ${this.schema} has format ${format}, and this driftload knows formats up to ${LEDGER_FORMAT}. Upgrade driftload.`,
    );
  }

  /** In a transaction of its own. Several loaders may try at once. */
  async create(timeoutSeconds: number): Promise<void> {
    const { session, schema } = this;
    const { dialect } = session;
    const { transactionalDdl } = dialect.capabilities;
    if (transactionalDdl) await session.begin({ table: this.#name('meta'), timeoutSeconds });
    // Where DDL commits at once, each CREATE says IF NOT EXISTS, and a second row of meta does no harm.
    if (!transactionalDdl || !(await this.exists())) {
      if (!(await session.hasSchema(schema))) await session.execute(dialect.createSchema(schema));
      for (const table of Object.keys(LEDGER_TABLES) as LedgerTable[]) {
        if (transactionalDdl && (await session.describe(this.#name(table)))) continue;
        await session.execute(dialect.createTable(this.#name(table), this.#columns(table)));
      }
      await this.addIndexes();
      await this.insert({ meta: [{ format: LEDGER_FORMAT }] });
    }
    if (transactionalDdl) await session.commit();
  }

  async addIndexes(): Promise<void> {
    const keys = (names: string[]) => names.map((name) => `(${this.#indexed(name)})`);
    const tables = Object.entries(LEDGER_INDEXES).map(([table, { key, indexes = {} }]) => ({
      table: this.#name(table as LedgerTable),
      key: key?.map((name) => this.#column(name)),
      indexes: Object.fromEntries(Object.entries(indexes).map(([suffix, names]) => [suffix, keys(names)])),
    }));
    await this.session.addIndexes?.(tables);
  }

  /** Format 2 only adds to format 1, so no row changes. The mark keeps out a release that would misread the additions. */
  async upgrade(): Promise<void> {
    if (this.#format < LEDGER_FORMAT) await this.insert({ meta: [{ format: LEDGER_FORMAT }] });
    this.#format = LEDGER_FORMAT;
  }

  /** The loads, of any table, whose ids start so. */
  async findLoads(prefix: string): Promise<{ loadId: string; table: Required<TableName> }[]> {
    const { dialect } = this.session;
    const [id, ...table] = ['load_id', 'table_schema', 'table_name'].map((name) => dialect.ownName(name));
    const from = `${dialect.table(this.#name('loads'))} WHERE ${id} LIKE ${dialect.text(`${prefix}%`)}`;
    const { rows } = await this.session.query(`SELECT ${id}, ${table.join(', ')} FROM ${from}`);
    return rows.map(([loadId, schema, name]) => ({ loadId: loadId!, table: { schema: schema!, name: name! } }));
  }

  /** The tables that have columns in the catalog, or else entries of loads. Some may no longer exist. */
  async tables(from: 'columns' | 'loads' = 'columns', where: Where<'columns'> = {}): Promise<Required<TableName>[]> {
    const rows = await this.distinct(from, ['table_schema', 'table_name'], where);
    return rows.map(([schema, name]) => ({ schema: schema!, name: name! }));
  }

  /** @param latestBy keeps only the row with the highest sequence for each value of this column */
  async select<T extends LedgerTable>(table: T, where: Where<T>, latestBy?: string): Promise<LedgerRow<T>[]> {
    const columns = Object.entries<ColumnType>(LEDGER_TABLES[table]);
    const names = this.session.dialect.nameList(this.#columns(table));
    const latest = (from: string) => {
      const place = `ROW_NUMBER() OVER (PARTITION BY ${this.#column(latestBy!)} ORDER BY ${this.#column('sequence')} DESC)`;
      return `(SELECT ${names}, ${place} AS place FROM ${from}) ranked WHERE place = 1`;
    };
    const rows = await this.#query(table, where, (from) => `SELECT ${names} FROM ${latestBy ? latest(from) : from}`);
    return rows.map(
      (row) =>
        Object.fromEntries(columns.map(([name, type], i) => [name, parse(row[i] ?? null, type)])) as LedgerRow<T>,
    );
  }

  distinct<T extends LedgerTable>(table: T, names: readonly (keyof Where<T>)[], where: Where<T>): Promise<TextRow[]> {
    const items = names.map((name, i) => `${this.#column(name as string)} AS c${i}`);
    return this.#query(table, where, (from) => `SELECT DISTINCT ${items.join(', ')} FROM ${from}`);
  }

  async count<T extends LedgerTable>(table: T, where: Where<T>): Promise<number> {
    const rows = await this.#query(table, where, (from) => `SELECT COUNT(*) FROM ${from}`);
    return rows.reduce((sum, [count]) => sum + Number(count), 0);
  }

  /** The number of a table's last committed operation; 0 before the first. */
  async lastSequence(where: Where<'loads'>): Promise<number> {
    const [row] = await this.session.fetch(`SELECT ${this.#lastSequence(where)} AS last_sequence`);
    return Number(row![0]);
  }

  /** SQL for whether `lastSequence` is this. */
  isAtSequence(where: Where<'loads'>, sequence: number): string {
    return `${this.#lastSequence(where)} = ${sequence}`;
  }

  /** For a plain MAX, Postgres reads all of a table's entries until it has statistics on them. */
  #lastSequence(where: Where<'loads'>): string {
    const [sequence, [from]] = [
      this.#column('sequence'),
      this.#filtered('loads', extended(where, { sequence: { from: 1 } })),
    ];
    return `(SELECT COALESCE(MAX(${sequence}), 0) FROM (SELECT ${sequence} FROM ${from} ORDER BY 1 DESC LIMIT 1) latest)`;
  }

  /** All that an operation on a table starts from, in one statement, with the answer of `exists`. Its texts are by name. */
  async overview(where: Where<'columns' | 'state' | 'loads'>) {
    const { dialect } = this.session;
    const from = (table: 'columns' | 'state') => this.#filtered(table, where)[0]!;
    const pairs = (...names: string[]) => names.map((name) => this.#column(name)).join(', ');
    const selects = [
      `'', ${dialect.castToText(this.#lastSequence(where))}`,
      `${pairs('column_name', 'facts')} FROM ${from('columns')}`,
      `${pairs('name', 'value')} FROM ${from('state')}`,
      `${pairs('table_schema', 'table_name')} FROM ${dialect.table(this.#name('columns'))} GROUP BY 2, 3`,
      `'', ${dialect.castToText(this.#column('format'))} FROM ${dialect.table(this.#name('meta'))}`,
    ];
    const rows = await this.session.fetch(
      selects.map((select, i) => `SELECT ${i} AS part, ${select}`).join(' UNION ALL '),
    );
    const part = (i: number) => rows.flatMap(([of, name, text]) => (Number(of) === i ? [[name!, text!] as const] : []));
    return {
      exists: this.#accept(part(4).map(([, format]) => format)),
      sequence: Number(part(0)[0]![1]),
      facts: part(1),
      state: part(2),
      tables: part(3).map(([schema, name]) => ({ schema, name })),
    };
  }

  /** When the operation finished that has so many after it. Undefined if there are not that many. */
  async finishedBefore(later: number, where: Where<'loads'>): Promise<Date | undefined> {
    const time = this.#column('finished_at');
    const select = (from: string) => `SELECT ${time} FROM ${from} ORDER BY ${time} DESC LIMIT 1 OFFSET ${later}`;
    const [row] = await this.#query('loads', where, select);
    return row && (parse(row[0]!, TIMESTAMPTZ) as Date);
  }

  async insert(byTable: { [T in LedgerTable]?: readonly LedgerRow<T>[] }): Promise<void> {
    const { dialect } = this.session;
    const all = (Object.entries(byTable) as [LedgerTable, readonly Record<string, Literal>[]][])
      .filter(([, rows]) => rows.length > 0)
      .map(([table, rows]) => ({
        table: this.#name(table),
        columns: this.#columns(table),
        rows: rows.map((row) => Object.keys(LEDGER_TABLES[table]).map((name) => row[name]!)),
      }));
    let stored = 0;
    for (const sql of dialect.insertRows(all)) stored += await this.session.execute(sql);
    const count = all.reduce((sum, { rows }) => sum + rows.length, 0);
    if (stored >= count) return;
    const tables = all.map(({ table }) => dialect.table(table)).join(' and ');
    throw new DriftloadError(
      'sql',
      `${tables} kept ${stored} of ${count} new rows. Remove the trigger or rule that takes them.`,
    );
  }

  /** False where a publication forbids it, until the ledger's owner gives the table a replica identity. */
  async takesDeletes(table: LedgerTable): Promise<boolean> {
    return !(await this.session.missingIdentity?.(this.#name(table), ['delete']));
  }

  async delete<T extends LedgerTable>(table: T, where: Where<T>): Promise<void> {
    for (const from of this.#filtered(table, where)) await this.session.execute(`DELETE FROM ${from}`);
  }

  async #query<T extends LedgerTable>(table: T, where: Where<T>, select: (from: string) => string): Promise<TextRow[]> {
    const pages: TextRow[][] = [];
    for (const from of this.#filtered(table, where)) pages.push(await this.session.fetch(select(from)));
    return pages.flat();
  }

  /** `table WHERE …`: several of them for a long list of values, and none for an empty one. */
  #filtered<T extends LedgerTable>(table: T, where: Where<T>): string[] {
    let conditions: string[][] = [[]];
    for (const [name, wanted] of Object.entries(where) as [string, Wanted][]) {
      const alternatives = this.#conditions(name, wanted);
      conditions = conditions.flatMap((others) => alternatives.map((own) => [...others, ...own]));
    }
    const from = this.session.dialect.table(this.#name(table));
    return conditions.map((all) => (all.length > 0 ? `${from} WHERE ${all.join(' AND ')}` : from));
  }

  /** Alternatives, each of conditions that must all hold. */
  #conditions(name: string, wanted: Wanted): string[][] {
    const { dialect } = this.session;
    const [column, indexed] = [this.#column(name), this.#indexed(name)];
    if (typeof wanted === 'object' && !('length' in wanted)) {
      const bounds = Object.entries({ '>=': wanted.from, '<': wanted.below });
      return [
        bounds.flatMap(([sign, bound]) => (bound === undefined ? [] : `${column} ${sign} ${dialect.literal(bound)}`)),
      ];
    }
    const literals = [...new Set([wanted].flat())].map((value) => dialect.literal(value));
    return [...statementLots(literals)].map((lot) => [
      `${column} IN (${lot.join(', ')})`,
      ...(indexed === column ? [] : [`${indexed} IN (${lot.map((value) => dialect.indexed(value)).join(', ')})`]),
    ]);
  }

  #column(name: string): string {
    const { dialect } = this.session;
    return name === 'file_name' ? dialect.fileName(dialect.ownName('path')) : dialect.ownName(name);
  }

  #indexed(name: string): string {
    return UNBOUNDED_TEXTS.includes(name) ? this.session.dialect.indexed(this.#column(name)) : this.#column(name);
  }

  #name(table: LedgerTable): Required<TableName> {
    return { schema: this.schema, name: this.session.dialect.inTargetCase(`_driftload_${table}`) };
  }

  #columns(table: LedgerTable): Column[] {
    return this.session.dialect.ownColumns(LEDGER_TABLES[table]);
  }
}

function parse(text: string | null, { kind }: ColumnType): Literal {
  if (text === null || kind === 'text') return text;
  if (kind === 'integer') return Number(text);
  return new Date(text.replace(' ', 'T') + (/(Z|[-+]\d\d:\d\d)$/.test(text) ? '' : 'Z'));
}

export async function ledgerIn(session: Session, schema: string): Promise<Ledger | undefined> {
  const ledger = new Ledger(session, schema);
  return (await ledger.exists()) ? ledger : undefined;
}

export async function schemasWithLedger(session: Session): Promise<string[]> {
  const meta = session.dialect.text(session.dialect.inTargetCase('_driftload_meta'));
  const { rows } = await session.query(
    `SELECT DISTINCT table_schema FROM information_schema.tables WHERE table_name = ${meta} ORDER BY 1`,
  );
  return rows.map(([schema]) => schema!);
}

/** Reads each ledger of the database. One that this role or release cannot read is told in `warnings`. */
export async function readEveryLedger<T>(
  session: Session,
  warnings: string[],
  read: (ledger: Ledger) => Promise<T[]>,
): Promise<T[]> {
  const found: T[][] = [];
  for (const schema of await schemasWithLedger(session)) {
    try {
      const ledger = await ledgerIn(session, schema);
      if (ledger) found.push(await read(ledger));
    } catch (thrown) {
      const { code, message } = asDriftloadError(thrown);
      if (code !== 'permission' && code !== 'newer_ledger' && code !== 'sql') throw thrown;
      warnings.push(`The ledger in ${schema} was left out. ${message}`);
    }
  }
  return found.flat();
}
