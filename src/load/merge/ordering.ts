import { isChangeField } from '../../core/change-events';
import type { Problem } from '../../core/refusal';
import type { Column, Dialect } from '../../core/target/dialect';
import { queryCounts } from '../../core/target/sql';
import type { Load } from '../context';
import type { Plan } from '../../plan/plan';
import type { StagingTable } from '../write/staging-table';

const WHOLE_NUMBER = { kind: 'decimal', precision: 38, scale: 0 } as const;
/** Day or month first, which does not sort by time. */
const LOCAL_DATE = '[0-9][0-9]?[./-][0-9][0-9]?[./-][0-9]{4}( .*)?';

/** SQL for a column of some row. */
type Row = (column: Column) => string;

/** Which of two rows of a key is the newer, by `order_by`. NULL is the oldest. */
export class Ordering {
  readonly warnings: string[] = [];
  readonly problems: Problem[] = [];
  /** The text columns that hold only whole numbers, and are compared as those. */
  readonly #numeric = new Set<Column>();

  private constructor(
    private readonly dialect: Dialect,
    readonly columns: readonly Column[],
  ) {}

  static async of({ session, dialect, table }: Load, { key, catalog }: Plan, staging: StagingTable): Promise<Ordering> {
    const ordering = new Ordering(dialect, key!.orderBy);
    for (const column of key!.orderBy) {
      const { name, type } = column;
      if (type.kind !== 'text' || isChangeField(column) || catalog.get(name)?.only_nulls) continue;
      const stored = `SELECT ${staging.stored(column)} FROM ${table.sql} JOIN ${staging.sql} ON ${staging.matches(key!.columns)}`;
      const isStored = [...key!.columns, column].every((it) => staging.isStored(it));
      const values = `SELECT ${staging.staged(column)} AS v FROM ${staging.sql}${isStored ? ` UNION ALL ${stored}` : ''}`;
      const counts = [
        'v',
        dialect.safeCast('v', WHOLE_NUMBER),
        `CASE WHEN ${dialect.matches('v', LOCAL_DATE)} THEN 1 END`,
      ];
      const select = `SELECT ${counts.map((value, i) => `COUNT(${value}) AS c${i}`).join(', ')} FROM (${values}) compared`;
      const [all, numbers, dates] = await queryCounts(session, select);
      if (numbers === all) ordering.#numeric.add(column);
      else if (dates === 0)
        ordering.warnings.push(`order_by compares ${name} as text, in which "v10" comes before "v9".`);
      else
        ordering.problems.push({
          code: 'bad_value',
          message: `order_by names ${name}, whose dates are text, and so do not sort by time`,
          fixes: [['Read them as dates', '--date-order dmy or mdy; if it is stored as text, promote it with --type']],
        });
    }
    return ordering;
  }

  /** Items of an ORDER BY. */
  get newestFirst(): string[] {
    return this.#terms(({ name }) => this.dialect.quote(name)).map((term) => `${term} DESC NULLS LAST`);
  }

  get oldestFirst(): string[] {
    return this.#terms(({ name }) => this.dialect.quote(name)).map((term) => `${term} NULLS FIRST`);
  }

  isOlder(row: Row, than: Row): string {
    const others = this.#terms(than);
    return this.#terms(row).reduceRight((rest, a, i) => {
      const b = others[i]!;
      const ifTied = rest && ` OR (${a} IS NOT DISTINCT FROM ${b} AND ${rest})`;
      return `(${a} < ${b} OR (${a} IS NULL AND ${b} IS NOT NULL)${ifTied})`;
    }, '');
  }

  #terms(row: Row): string[] {
    return this.columns.map((it) =>
      this.#numeric.has(it) ? `(${this.dialect.safeCast(row(it), WHOLE_NUMBER)})` : row(it),
    );
  }
}
