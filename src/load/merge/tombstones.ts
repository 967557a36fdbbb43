import { DriftloadError } from '../../core/errors';
import { Namer, namesOf } from '../../core/names';
import type { Column, Table, TableName } from '../../core/target/dialect';
import { JSON_TYPE, TEXT } from '../../core/values/types';
import type { MergeKey } from '../../plan/plan';
import { identityForNew } from '../../state/replica-identity';
import type { Load } from '../context';
import type { StagingTable } from '../write/staging-table';
import type { Ordering } from './ordering';

/** A stored format: see docs/stored-formats.md. Values are kept as text, so that their columns can change type. */
const COLUMNS = { load_id: TEXT, merged_by: TEXT, record: JSON_TYPE };

const signatureOf = ({ columns, orderBy }: MergeKey) => JSON.stringify([namesOf(columns).sort(), namesOf(orderBy)]);

/** The table `<table>_tombstones`: the keys that ordered merges have deleted, so that no older row brings one back. */
export class Tombstones {
  /** What must run before the load's rows go in, and after. */
  readonly creation: string[] = [];
  #insert: string | undefined;
  readonly #sql: string;

  private constructor(
    private readonly load: Load,
    private readonly name: Required<TableName>,
    private readonly live: Table | undefined,
  ) {
    this.#sql = load.dialect.table(name);
  }

  static async of(load: Load): Promise<Tombstones> {
    const { schema, name } = load.table.name;
    const own = { schema, name: new Namer(load.dialect.capabilities).companion(name, '_tombstones') };
    return new Tombstones(load, own, await load.session.describe(own));
  }

  /** A user's own table may have that name. */
  get #exists(): boolean {
    const names = namesOf(this.live?.columns ?? []);
    return this.load.dialect.ownColumns(COLUMNS).every(({ name }) => names.includes(name));
  }

  /** Removes the staged rows that are older than their key's deletion, and returns how many. */
  async removeStale(key: MergeKey, staging: StagingTable, ordering: Ordering): Promise<number> {
    const { session, dialect, table } = this.load;
    if (!this.#exists || !table.live) return 0;
    const values = [...new Set([...key.columns, ...key.orderBy])].map(({ name, type }) => {
      const field = dialect.jsonField(dialect.ownName('record'), [name]);
      // Its column may have held dates then.
      const text = type.kind.startsWith('timestamp')
        ? `CASE WHEN LENGTH(${field}) = 10 THEN ${field} || 'T00:00:00' ELSE ${field} END`
        : field;
      const value = 'native' in type ? `CAST(${text} AS ${dialect.typeName(type)})` : dialect.safeCast(text, type);
      return `${value} AS ${dialect.quote(name)}`;
    });
    const isAlike = `${dialect.ownName('merged_by')} = ${dialect.text(signatureOf(key))}`;
    const deleted = ({ name }: Column) => `deleted.${dialect.quote(name)}`;
    const staged = (column: Column) => staging.staged(column);
    const isStale = [...key.columns.map((it) => `${staged(it)} = ${deleted(it)}`), ordering.isOlder(staged, deleted)];
    const from = `(SELECT ${values.join(', ')} FROM ${this.#sql} WHERE ${isAlike}) deleted`;
    return session.execute(dialect.deleteUsing(staging.sql, from, isStale.join(' AND ')));
  }

  /** Comes before the table's `begin`. */
  async stage(key: MergeKey, staging: StagingTable, isDeletion: string): Promise<void> {
    const { session, dialect, transaction, operation } = this.load;
    if (this.live && !this.#exists)
      throw new DriftloadError(
        'schema_mismatch',
        `${this.name.name} exists, but is not a table of tombstones. Rename it.`,
      );
    const own = dialect.ownColumns(COLUMNS);
    if (!this.live)
      this.creation.push(dialect.createTable(this.name, own), ...(await identityForNew(session, this.name)));
    if (transaction.isDry) return;

    const columns = [...key.columns, ...key.orderBy];
    const spool = transaction.spool([JSON_TYPE]);
    for await (const { rows } of session.stream(
      `SELECT ${columns.map((column, i) => `${staging.staged(column)} AS c${i}`).join(', ')} FROM ${staging.sql} WHERE ${isDeletion}`,
    )) {
      for (const row of rows)
        spool.add([JSON.stringify(Object.fromEntries(columns.map(({ name }, i) => [name, row[i]])))]);
    }
    const [from, record] = await transaction.joinable(spool);
    const values = [dialect.text(operation.id), dialect.text(signatureOf(key)), record];
    this.#insert = `INSERT INTO ${this.#sql} (${dialect.nameList(own)}) SELECT ${values.join(', ')} FROM ${from}`;
  }

  async store(): Promise<void> {
    if (this.#insert) await this.load.session.execute(this.#insert);
  }

  /** For a table that starts afresh. */
  async discard(): Promise<void> {
    if (this.#exists) await this.load.session.execute(`DELETE FROM ${this.#sql}`);
  }
}
