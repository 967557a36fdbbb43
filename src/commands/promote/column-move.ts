import { Batch } from '../../core/batch/batch';
import type { RowSpool } from '../../core/batch/rows';
import { DriftLog } from '../../core/drift-log';
import { setterOf } from '../../core/source/cells';
import type { Column } from '../../core/target/dialect';
import { Altered, CastError, type Rules } from '../../core/values/rules';
import { isTemporal, TEXT } from '../../core/values/types';
import { plural, shellWord } from '../../core/wording';
import { settleFormats } from '../../plan/formats';
import type { Plan } from '../../plan/plan';
import { conventionsOf } from '../../plan/policy';
import { absentField } from '../../plan/profile/profiler';
import { moveWhole, OCCUPIED, promoteCommand, type Promotion, provenanceOfStored } from './promotion';

/** Fixes a rename whose new name has already become a column: its values go where the old name's are. */
export class ColumnMove {
  readonly drift: DriftLog;
  changed = 0;
  readonly #spool: RowSpool;
  /** Holds one value at a time, as the cell that a source of its type would give. */
  readonly #cell = new Batch([{ name: '' }], { rows: 1 });
  /** SQL for a value of `from`, in a type that can be compared. */
  readonly #value: string;

  readonly #staying: { error: CastError; rows: number }[] = [];

  private constructor(
    private readonly promotion: Promotion,
    private readonly plan: Plan,
    private readonly from: Column,
    private readonly into: Column,
  ) {
    const { dialect, settings, transaction } = promotion;
    const isText = from.type.kind === 'json' || from.type.kind === 'text';
    this.drift = new DriftLog(settings.samples);
    this.#value = isText ? dialect.textOf(from) : dialect.quote(from.name);
    this.#spool = transaction.spool([isText ? TEXT : from.type, into.type]);
  }

  static async workOut(promotion: Promotion, plan: Plan, from: Column, into: Column): Promise<ColumnMove> {
    const move = new ColumnMove(promotion, plan, from, into);
    const { session, dialect, table, options } = promotion;
    const rules = await move.#rules();
    const other = options.replace_values ? 'NULL' : dialect.quote(into.name);
    const rows = `SELECT ${move.#value} AS was, ${other} AS other FROM ${table.sql} WHERE ${dialect.quote(from.name)} IS NOT NULL`;
    for await (const page of session.stream(`SELECT was, COUNT(*), COUNT(other) FROM (${rows}) alike GROUP BY was`)) {
      for (const [was, all, occupied] of page.rows)
        move.#add(was!, rules, Number(all) - Number(occupied), Number(occupied));
    }
    return move;
  }

  /** Comes before the table's `begin`. Returns the UPDATE to run after it. */
  async stage(): Promise<string> {
    const { transaction, dialect, table, options } = this.promotion;
    const [joined, was, is] = await transaction.joinable(this.#spool);
    const [from, into] = [dialect.quote(this.from.name), dialect.quote(this.into.name)];
    const isSame =
      this.from.type.kind === 'json' ? dialect.hasText(from, this.from.type, was!) : `${this.#value} = ${was}`;
    const isFree = options.replace_values ? '' : ` AND ${into} IS NULL`;
    return dialect.updateFrom(table.sql, [`${into} = ${is}`, `${from} = NULL`], joined, isSame + isFree);
  }

  /** What is left for the user to do. */
  get advice(): string {
    const { dialect, table } = this.promotion;
    const [from, into] = [this.from.name, this.into.name];
    if (this.#staying.length === 0) {
      const drop = `ALTER TABLE ${table.sql} DROP COLUMN ${dialect.quote(from)}`;
      return `That leaves ${from} empty, and driftload drops no column. To remove it: ${drop}`;
    }
    const count = this.#staying.reduce((sum, { rows }) => sum + rows, 0);
    const command = `${promoteCommand(this.promotion, from)} --into-column ${shellWord(into)}`;
    const fix = this.#staying.every(({ error }) => error.code === 'occupied')
      ? `${into} already has a value in the same row. To replace it, repeat this with --replace-values.`
      : `To give ${into} a type that fits: ${command} --type TYPE`;
    return `${plural(count, 'value')} could not be moved out of ${from}. ${fix}`;
  }

  /** Text and times are read anew, as the loads that filled the column would have read them. */
  async #rules(): Promise<Rules> {
    const { promotion, plan, from, into } = this;
    const facts = plan.catalog.get(into.name)!;
    const isReadAnew =
      from.type.kind !== into.type.kind &&
      into.type.kind !== 'text' &&
      (from.type.kind === 'text' || isTemporal(from.type));
    const provenance = await provenanceOfStored(promotion, from, isReadAnew);
    const [format] = settleFormats(
      into.name,
      [{ field: absentField(from.name), provenance }],
      facts,
      promotion.settings,
    );
    return { ...conventionsOf(provenance.settings), ...format!, declared: facts.origin !== 'inferred' };
  }

  #add(was: string, rules: Rules, free: number, occupied: number): void {
    const stays = (error: CastError, rows: number) => {
      this.#staying.push({ error, rows });
      this.drift.add({ kind: 'bad_value', column: this.into.name, action: 'noted', detail: error.reason }, rows, [was]);
    };
    if (occupied > 0) stays(OCCUPIED, occupied);
    if (free === 0) return;

    const value = this.#convert(was, rules);
    if (value instanceof CastError) return stays(value, free);
    this.#spool.add([was, value]);
    this.changed += free;
    const detail = `from ${this.from.name}`;
    this.drift.add({ kind: 'renamed_column', column: this.into.name, action: 'promoted', detail }, free, [was]);
  }

  #convert(was: string, rules: Rules): string | CastError {
    const cell = this.#cell;
    cell.clear();
    // The zeros that fill a fixed scale were never the source's.
    const isPadded = this.from.type.kind === 'decimal' && this.from.type.scale !== undefined;
    setterOf(this.from.type)(cell, 0, isPadded ? was.replace(/\.0+$|(\.\d*[1-9])0+$/, '$1') : was);
    const outcome = moveWhole({ kind: cell.kind(0, 0), text: cell.text(0, 0) }, this.into.type, rules);
    // A null word is a value where it is now.
    return outcome instanceof Altered ? (outcome.text ?? new CastError(outcome.detail)) : outcome;
  }
}
