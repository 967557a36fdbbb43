// Rows that would replace one another, though nothing shows that they are versions of one row.
import { flagsOf } from '../../core/guess';
import { namesOf } from '../../core/names';
import type { Fix, Problem } from '../../core/refusal';
import type { Column } from '../../core/target/dialect';
import { hasRows } from '../../core/target/sql';
import { isNumeric } from '../../core/values/types';
import { listOf } from '../../core/wording';
import { dataColumnsOf } from '../../plan/own-columns';
import type { Plan } from '../../plan/plan';
import type { Load } from '../context';
import { AMBIGUOUS, type Note } from '../write/row-notes';
import type { StagingTable } from '../write/staging-table';
import type { Ordering } from './ordering';

const OFFSETS: Fix = ['If a local hour repeats', 'send offsets, or keep the column as a timestamp without a zone'];

export class Collisions {
  readonly #key: readonly Column[];
  readonly #names: string;

  constructor(
    private readonly load: Load,
    private readonly plan: Plan,
    private readonly staging: StagingTable,
  ) {
    this.#key = plan.key!.columns;
    this.#names = listOf(namesOf(this.#key));
  }

  /** Whether rows that differ share a key that is empty text, staged or stored. */
  async shareEmptyKey(): Promise<boolean> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    if (this.#key.some(({ type }) => type.kind !== 'text')) return false;
    const isEmpty = this.#key.map(({ name }) => `${dialect.quote(name)} = ''`).join(' AND ');
    if (!(await hasRows(session, `${staging.sql} WHERE ${isEmpty}`))) return false;
    const columns = dataColumnsOf(this.plan);
    const textsIn = (from: string, has: (column: Column) => boolean) =>
      `SELECT ${columns.map((it, i) => `${has(it) ? dialect.textOf(it) : dialect.castToText('NULL')} AS c${i}`).join(', ')} FROM ${from} WHERE ${isEmpty}`;
    const selects = [textsIn(staging.sql, () => true)];
    if (staging.isKeyStored)
      selects.push(`${textsIn(table.sql, (column) => staging.isStored(column))} AND ${staging.isCurrent}`);
    const { rows } = await session.query(`SELECT DISTINCT * FROM (${selects.join(' UNION ALL ')}) texts LIMIT 2`);
    return rows.length > 1;
  }

  /** Keys and `order_by` values that are equal, or in the wrong order, only as they were read. */
  async ofReading(noted: ReadonlySet<keyof Note>, ordering: Ordering): Promise<Problem[]> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    const differWithin = (note: 'key_text' | 'order_text', columns: readonly Column[]) =>
      hasRows(
        session,
        `${staging.sql} GROUP BY ${dialect.nameList([...new Set(columns)])}, ${staging.column('part')}
         HAVING COUNT(DISTINCT COALESCE(${staging.column(note)}, '')) > 1`,
      );
    async function meetInRepeatedHour(
      note: 'key_text' | 'order_text',
      key: readonly Column[],
      ofStored: string | false,
    ) {
      const isAmbiguous = `${staging.column(note)} LIKE '${AMBIGUOUS}%'`;
      const stored = `${staging.subset(isAmbiguous)} JOIN ${table.sql} ON ${staging.matches(key)} WHERE ${ofStored}`;
      const staged = `${staging.sql} WHERE ${isAmbiguous} GROUP BY ${dialect.nameList(key)} HAVING COUNT(*) > 1`;
      return (await hasRows(session, staged)) || (ofStored !== false && (await hasRows(session, stored)));
    }

    if (noted.has('key_text')) {
      const differs = staging.isKeyStored && `NOT (${staging.isSame(dataColumnsOf(this.plan))})`;
      if ((await differWithin('key_text', this.#key)) || (await meetInRepeatedHour('key_text', this.#key, differs))) {
        const hints = this.#key.filter(({ type }) => isNumeric(type)).map(({ name }) => `${name} STRING`);
        const fix: Fix = hints.length > 0 ? ['Keep the keys as text', flagsOf({ schema_hints: hints })] : OFFSETS;
        const message = `the key ${this.#names} has values that may differ, but are read as one, so a row would be lost`;
        return [{ code: 'bad_value', message, fixes: [fix] }];
      }
    }
    if (!noted.has('order_text')) return [];
    const isStored = staging.isKeyStored && ordering.columns.every((column) => staging.isStored(column));
    const isStale =
      isStored &&
      ordering.isOlder(
        (it) => staging.staged(it),
        (it) => staging.stored(it),
      );
    const isTied = await differWithin('order_text', [...this.#key, ...ordering.columns]);
    if (!isTied && !(await meetInRepeatedHour('order_text', this.#key, isStale))) return [];
    const message = `${listOf(namesOf(ordering.columns))} cannot tell which row of a key is the newer: its values are rounded, or in an hour that repeats`;
    return [{ code: 'bad_value', message, fixes: [['Order by an exact column', '--order-by COLUMN'], OFFSETS] }];
  }

  /** Stored rows that differ would all become one input row. @param isUpdate picks the staged rows that update */
  async ofStoredRows(isUpdate: string): Promise<Problem[]> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    const row = staging.column('row');
    const columns = table.live!.columns.filter(({ name }) => namesOf(dataColumnsOf(this.plan)).includes(name));
    const comparable = (column: Column) =>
      isNumeric(column.type) ? staging.stored(column) : dialect.castToText(staging.stored(column), column.type);
    const filled = namesOf(staging.layout.filled);
    const texts = columns
      .filter(({ name, identity, hasDefault }) => filled.includes(name) || (!identity && !hasDefault))
      .map((column, i) => `${comparable(column)} AS c${i}`);
    const found = `${staging.subset(isUpdate)} JOIN ${table.sql} ON ${staging.matches(this.#key)}`;
    const distinct = `(SELECT DISTINCT ${[row, ...texts].join(', ')} FROM ${found}) stored_rows`;
    if (!(await hasRows(session, `${distinct} GROUP BY ${row} HAVING COUNT(*) > 1`))) return [];
    const message = `the table has several rows for one ${this.#names}, and they differ: a merge would make them all alike`;
    const fixes: Fix[] = [
      ['If the input replaces them', `--mode overwrite ${flagsOf({ key: namesOf(this.#key) })}`],
      ['If more columns identify a row', '--key COLUMN,COLUMN'],
    ];
    return [{ code: 'blocked_change', message, fixes }];
  }
}
