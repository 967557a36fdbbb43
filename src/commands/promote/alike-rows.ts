import { roundedJson } from '../../core/target/sql';
import { LINE_KEY } from '../../core/values/rescued';
import type { Promotion } from './promotion';

/** Up to this much is kept for a second reading. */
const MOST_KEPT_CHARACTERS = 1 << 23;

/** Rows with the same rescued objects, apart from their lines. An empty text stands for NULL. */
export interface Alike {
  objects: string[];
  rows: number;
}

/** SQL for the rows that have a rescued value, as `table WHERE …`. */
export const rescuedRows = ({ dialect, table, objects }: Promotion): string =>
  `${table.sql} WHERE ${objects.map(({ name }) => `${dialect.quote(name)} IS NOT NULL`).join(' OR ')}`;

/** A table's rescued objects. Where the target can leave out their lines, each that repeats is read once. */
export class AlikeRows {
  #kept: Alike[] | undefined;

  constructor(private readonly promotion: Promotion) {}

  async *pages(): AsyncIterable<Alike[]> {
    if (this.#kept) return yield this.#kept;
    const { session, dialect, table, objects } = this.promotion;
    const rounds = dialect.roundsJson(objects);
    const lineless = objects.map((column) => dialect.withoutMembers(column, [LINE_KEY]));
    const texts = objects.map(({ name, type }, i) => dialect.castToText(lineless[i] ?? dialect.quote(name), type));
    const groups = lineless.every(Boolean);
    const select = `SELECT ${rounds} AS rounds, ${groups ? 'COUNT(*)' : 1} AS n, ${texts.map((text, i) => `${text} AS c${i}`).join(', ')}
      FROM ${rescuedRows(this.promotion)}${groups ? ` GROUP BY ${texts.join(', ')}` : ''}`;

    const kept: Alike[][] = [];
    let characters = 0;
    for await (const { rows } of session.stream(select)) {
      const page = rows.map(([isRounded, count, ...jsons]): Alike => {
        if (isRounded === 'true') throw roundedJson(table.label, rounds);
        for (const json of jsons) characters += json?.length ?? 0;
        return { objects: jsons.map((json) => json ?? ''), rows: Number(count) };
      });
      if (characters <= MOST_KEPT_CHARACTERS) kept.push(page);
      yield page;
    }
    if (characters <= MOST_KEPT_CHARACTERS) this.#kept = kept.flat();
  }
}
