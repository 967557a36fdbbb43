import { textRowsOf } from '../../core/batch/rows';
import { queryCounts, roundedJson, streamBytes } from '../../core/target/sql';
import { LINE_KEY } from '../../core/values/rescued';
import type { Promotion } from './promotion';
import { SimilarObjects } from './similar-objects';

/** Up to this much is kept for a second reading. */
const MOST_KEPT_CHARACTERS = 1 << 25;
const SAMPLED_ROWS = 5000;

/** Some rescued objects, and how many rows have each. */
export interface Alike {
  objects: SimilarObjects;
  rows: number;
}

/** SQL for the rows that have a rescued value, as `table WHERE …`. */
export const rescuedRows = ({ dialect, table, objects }: Promotion): string =>
  `${table.sql} WHERE ${objects.map(({ name }) => `${dialect.quote(name)} IS NOT NULL`).join(' OR ')}`;

/** A table's rescued objects. Where they repeat apart from their lines, and the target can tell, each is read once. */
export class AlikeRows {
  #kept: Alike[] | undefined;

  constructor(private readonly promotion: Promotion) {}

  async *pages(): AsyncIterable<Alike[]> {
    if (this.#kept) return yield this.#kept;
    const { session, dialect, table, objects } = this.promotion;
    const rounds = dialect.roundsJson(objects);
    const select = await this.#select(rounds);
    let kept: Alike[][] = [];
    let characters = 0;
    // Unlike a cursor, `streamTexts` lets the server use several cores.
    for await (const texts of session.streamTexts?.(select) ?? streamBytes(session, select)) {
      const byCount = new Map<string, string[]>();
      for (const row of textRowsOf(texts, 2 + objects.length)) {
        if (row[0] !== null) throw roundedJson(table.label, rounds);
        const jsons = byCount.get(row[1]!) ?? byCount.set(row[1]!, []).get(row[1]!)!;
        for (let i = 2; i < row.length; i++) if (row[i]) jsons.push(row[i]!);
      }
      const page = [...byCount].flatMap(([count, jsons]) =>
        SimilarObjects.gather(jsons).map((similar) => ({ objects: similar, rows: Number(count) })),
      );
      for (const alike of page) characters += alike.objects.size;
      if (characters <= MOST_KEPT_CHARACTERS) kept.push(page);
      else kept = [];
      yield page;
    }
    if (characters <= MOST_KEPT_CHARACTERS) this.#kept = kept.flat();
  }

  /** Of a text that is set if a number would be rounded, the number of rows, and the objects. */
  async #select(rounds: string): Promise<string> {
    const { session, dialect, objects } = this.promotion;
    const from = rescuedRows(this.promotion);
    const listOf = (items: string[]) => items.map((item, i) => `${item} AS c${i}`).join(', ');
    const lineless = objects.flatMap((column) => {
      const json = dialect.withoutMembers(column, [LINE_KEY]);
      return json ? dialect.castToText(json, column.type) : [];
    });
    const sample = `SELECT DISTINCT * FROM (SELECT ${listOf(lineless)} FROM ${from} LIMIT ${SAMPLED_ROWS}) sampled`;
    const repeats =
      lineless.length === objects.length &&
      (await queryCounts(session, `SELECT COUNT(*) FROM (${sample}) objects`))[0]! < SAMPLED_ROWS / 2;
    const texts = repeats ? lineless : objects.map((column) => dialect.textOf(column));
    const items = [`CASE WHEN ${rounds} THEN 'x' END`, dialect.castToText(repeats ? 'COUNT(*)' : '1'), ...texts];
    return `SELECT ${listOf(items)} FROM ${from}${repeats ? ` GROUP BY ${texts.join(', ')}` : ''}`;
  }
}
