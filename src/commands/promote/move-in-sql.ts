import type { Column } from '../../core/target/dialect';
import { hasRows } from '../../core/target/sql';
import { type CellValue, cellOfJson } from '../../core/values/json';
import { Cell } from '../../core/values/cell';
import { isFromOneRecord, OWN_KEYS, rescuedKey, type RescuedValue } from '../../core/values/rescued';
import { sameType, TEXT } from '../../core/values/types';
import type { Promotion } from './promotion';

/** Where a value goes, and the text to store there. */
export interface Move {
  column: Column;
  text: string | null;
}

const isAsWritten = ({ column: { type }, text }: Move, cell: CellValue): boolean =>
  cell.text === text && cell.kind !== Cell.Json && type.kind !== 'json' && !('native' in type);

/**
 * The fast path of a promote: one UPDATE, with no rows sent back. It judges nothing. It is shown what becomes of each
 * value, and serves if every field either always stays, or always goes to one column just as it is written.
 */
export class MoveInSql {
  isExact = true;
  /** By field. Undefined for one that stays. */
  readonly #columns = new Map<string, Column | undefined>();

  private constructor(
    private readonly promotion: Promotion,
    private readonly object: Column,
  ) {}

  /** After a miscount, rows are matched one by one. */
  static ifPossible(promotion: Promotion): MoveInSql | undefined {
    const { dialect, objects, transaction } = promotion;
    const isEditable = objects.length === 1 && dialect.withoutMembers(objects[0]!, []) && !dialect.capabilities.charset;
    return isEditable && !transaction.operation.miscounts ? new MoveInSql(promotion, objects[0]!) : undefined;
  }

  see(json: string, values: readonly RescuedValue[], moves: ReadonlyMap<RescuedValue, Move>): void {
    this.isExact &&= values.length === 0 || isFromOneRecord(json);
    for (const value of values) {
      const move = moves.get(value);
      if (!this.#columns.has(value.field)) this.#columns.set(value.field, move?.column);
      this.isExact &&=
        this.#columns.get(value.field) === move?.column && (!move || isAsWritten(move, cellOfJson(value.value)));
    }
  }

  /** Whether each column gets the values of one field, and only in rows where it has none. */
  async findsRoom(): Promise<boolean> {
    const { session, dialect, table } = this.promotion;
    const moving = this.#moving;
    if (new Set(moving.map(({ column }) => column)).size < moving.length) return false;
    const clashes = moving
      .filter(({ column }) => table.live.columns.some(({ name }) => name === column.name))
      .map(({ column, text }) => `${dialect.quote(column.name)} IS NOT NULL AND ${text} IS NOT NULL`);
    return clashes.length === 0 || !(await hasRows(session, `${table.sql} WHERE ${clashes.join(' OR ')}`));
  }

  /** It leaves out a row that someone has changed so that it no longer fits, and the count shows that. */
  get update(): string {
    const { dialect, table } = this.promotion;
    const moving = this.#moving;
    const without = (...more: string[]) =>
      dialect.withoutMembers(this.object, [...moving.map(({ key }) => key), ...more]);
    const assignments = moving.map(({ column: { name, type }, text }) => {
      return `${dialect.quote(name)} = COALESCE(CAST(${text} AS ${dialect.typeName(type)}), ${dialect.quote(name)})`;
    });
    const fits = moving.map(({ column: { name, type }, text }) => {
      const isValid = sameType(type, TEXT) ? '' : ` AND ${dialect.safeCast(text, type)} IS NOT NULL`;
      return `(${dialect.quote(name)} IS NULL${isValid} OR ${text} IS NULL)`;
    });
    const isEmptied = `${without(...OWN_KEYS)} = ${dialect.parseJson("'{}'")}`;
    assignments.push(`${dialect.quote(this.object.name)} = CASE WHEN NOT ${isEmptied} THEN ${without()} END`);
    const isConcerned = moving.map(({ text }) => `${text} IS NOT NULL`).join(' OR ');
    return `UPDATE ${table.sql} SET ${assignments.join(', ')} WHERE (${isConcerned}) AND ${fits.join(' AND ')}`;
  }

  /** `text` is SQL for the field's value. */
  get #moving(): { key: string; column: Column; text: string }[] {
    const { dialect } = this.promotion;
    return [...this.#columns].flatMap(([field, column]) => {
      const key = rescuedKey(field);
      return column ? { key, column, text: dialect.jsonField(dialect.quote(this.object.name), [key]) } : [];
    });
  }
}
