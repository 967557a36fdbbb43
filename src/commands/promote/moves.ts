import type { RowSpool, TextRow } from '../../core/batch/rows';
import { type DriftEvent, DriftLog, MAX_SAMPLES } from '../../core/drift-log';
import { grouped } from '../../core/grouping';
import { flagsOf } from '../../core/guess';
import { namesOf } from '../../core/names';
import type { Drift } from '../../core/report';
import type { Column } from '../../core/target/dialect';
import { cellOfJson, type CellValue } from '../../core/values/json';
import { formatShortest, parseNumber } from '../../core/values/number';
import { parseRescued, type RescuedValue, stringifyRescued } from '../../core/values/rescued';
import { Altered, CastError, storedText } from '../../core/values/rules';
import { TEXT } from '../../core/values/types';
import type { PartPlan, Route } from '../../plan/plan';
import { reasonFor } from '../../plan/policy';
import type { Trace } from '../../state/tracer';
import { type AlikeRows, rescuedRows } from './alike-rows';
import { type Move, MoveInSql } from './move-in-sql';
import type { PlannedPromotion } from './planning';
import { moveWhole, OCCUPIED, promoteCommand, type Promotion } from './promotion';
import { type SimilarObjects, valueIn } from './similar-objects';

type ToColumn = Route & { to: 'column' };

/**
 * What each row's rescued values become. A table need not have a key, so a row is found again by its rescued objects
 * and by which of the columns concerned are NULL. Rows that are alike in both get the same values.
 */
export class Moves {
  readonly drift: DriftLog;
  /** The rows that change, and those of them that keep a rescued value. */
  changed = 0;
  stillRescued = 0;
  /** The columns that gain a value. */
  readonly filled = new Set<string>();
  readonly #spool: RowSpool;
  readonly #targets: Column[];
  /** The targets as the table has them now, if it does. */
  readonly #live: Column[];
  readonly #routes: Map<Trace, PartPlan['routes']>;
  readonly #advice = new Set<string>();

  private constructor(
    private readonly promotion: Promotion,
    private readonly planned: PlannedPromotion,
    private readonly inSql?: MoveInSql,
  ) {
    const { settings, table, transaction, objects } = promotion;
    const { plan, parts } = planned;
    this.drift = new DriftLog(settings.samples);
    this.#routes = new Map(parts.map(({ trace }, i) => [trace, plan.parts[i]!.routes]));
    this.#targets = [...new Set(plan.parts.flatMap(({ columns }) => columns))];
    this.#live = table.live.columns.filter(({ name }) => namesOf(this.#targets).includes(name));
    this.#spool = transaction.spool([
      TEXT,
      ...objects.map(() => TEXT),
      ...[...objects, ...this.#targets].map(({ type }) => type),
    ]);
    // Under a contract, a field may get no column at all.
    for (const { action, column } of parts.length > 0 ? plan.drift : [])
      if (action === 'rescued') this.#advise(column!);
  }

  static async workOut(promotion: Promotion, planned: PlannedPromotion, alike: AlikeRows): Promise<Moves> {
    if (planned.parts.length === 0) return new Moves(promotion, planned);
    const inSql = MoveInSql.ifPossible(promotion);
    const fast = inSql && new Moves(promotion, planned, inSql);
    if (fast && (await fast.#addAsIfEmpty(alike)) && (await inSql.findsRoom())) return fast;
    const moves = new Moves(promotion, planned);
    await moves.#addRows();
    return moves;
  }

  /** Takes every column for empty. It gives up, and returns false, once SQL cannot make the moves. */
  async #addAsIfEmpty(alike: AlikeRows): Promise<boolean> {
    const flags = '0'.repeat(this.#live.length);
    for await (const page of alike.pages()) {
      for (const { objects, rows } of page) {
        const add = (literals: string[], count = 1) => this.#add([flags, objects.textOf(literals)], [], count * rows);
        const isPlain = this.#plainTest(objects);
        // All plain objects of a frame fare alike, so after the first few, which give the samples, one stands for the rest.
        let [plain, last]: [number, string[]] = [0, []];
        for (const literals of objects) {
          if (isPlain(literals) && ++plain > MAX_SAMPLES) last = literals;
          else add(literals);
          if (!this.inSql!.isExact) return false;
        }
        if (plain > MAX_SAMPLES) add(last, plain - MAX_SAMPLES);
      }
    }
    return this.inSql!.isExact;
  }

  /** Whether each value of an object that has a column has one of its own, and goes there just as it is written. */
  #plainTest({ values }: SimilarObjects): (literals: string[]) => boolean {
    const moving = values.flatMap((value) => {
      const trace = this.promotion.tracer.trace(value);
      const route = this.#routes.get(trace)?.get(value.field);
      return route?.to === 'column' ? { value, kinds: trace.kinds, ...route } : [];
    });
    if (new Set(moving.map(({ column }) => column)).size < moving.length) return () => false;
    return (literals) =>
      moving.every(({ value, kinds, column, rules }) => {
        const json = valueIn(literals, value);
        return moveWhole(kinds.cellOf(value.field, json), column.type, rules) === cellOfJson(json).text;
      });
  }

  async #addRows(): Promise<void> {
    const { promotion } = this;
    const { session, dialect } = promotion;
    const identity = this.#identity();
    const items = [...identity, ...this.#live.map((column) => dialect.textOf(column))];
    const grouping = identity.map((_, i) => `c${i}`).join(', ');
    // Where alike rows hold different values, someone has changed one of them.
    const held = this.#live
      .map((_, i) => `c${identity.length + i}`)
      .map((c) => `CASE WHEN MIN(${c}) = MAX(${c}) THEN MIN(${c}) END AS held_${c}`);
    const rows = `SELECT ${items.map((item, i) => `${item} AS c${i}`).join(', ')} FROM ${rescuedRows(promotion)}`;
    for await (const page of session.stream(
      `SELECT ${['COUNT(*)', grouping, ...held].join(', ')} FROM (${rows}) alike GROUP BY ${grouping}`,
    )) {
      for (const [count, ...values] of page.rows)
        this.#add(values.splice(0, identity.length) as string[], values, Number(count));
    }
  }

  /** What is left for the user to do. */
  get advice(): string[] {
    return [...this.#advice];
  }

  /** Comes before the table's `begin`. Returns the UPDATE to run after it. */
  async stage(): Promise<string> {
    if (this.inSql) return this.inSql.update;
    const { transaction, dialect, table, objects } = this.promotion;
    const [joined, ...columns] = await transaction.joinable(this.#spool);
    const isSameRow = [
      `${this.#identity()[0]} = ${columns.shift()}`,
      ...objects.map(({ name, type }) => dialect.hasText(dialect.quote(name), type, columns.shift()!)),
    ];
    const assignments = [
      ...objects.map(({ name }) => `${dialect.quote(name)} = ${columns.shift()}`),
      ...this.#targets.flatMap(({ name }, i) =>
        this.filled.has(name) ? `${dialect.quote(name)} = COALESCE(${columns[i]}, ${dialect.quote(name)})` : [],
      ),
    ];
    return dialect.updateFrom(table.sql, assignments, joined, isSameRow.join(' AND '));
  }

  /** SQL that stays the same while the columns change type: a flag for each that has a value, then the objects. */
  #identity(): string[] {
    const { dialect, objects } = this.promotion;
    const flags = this.#live.map(({ name }) => `CASE WHEN ${dialect.quote(name)} IS NULL THEN '0' ELSE '1' END`);
    return [
      `(${[...flags, dialect.castToText("'.'")].join(' || ')})`,
      ...objects.map((column) => `COALESCE(${dialect.textOf(column)}, '')`),
    ];
  }

  #add(identity: string[], held: TextRow, rows: number): void {
    const { tracer, options } = this.promotion;
    const [flags, ...texts] = identity;
    const objects = texts.map((json) => parseRescued(json) ?? []);
    const routeOf = (value: RescuedValue) => this.#routes.get(tracer.trace(value))?.get(value.field);
    const ageOf = (value: RescuedValue) => tracer.trace(value).sequence ?? 0;
    const placeOf = (value: RescuedValue) => tracer.trace(value).kinds.fields.indexOf(value.field);
    const movable = objects.flat().filter((value) => routeOf(value)?.to === 'column');

    const values: TextRow = this.#targets.map(() => null);
    const moved = new Map<RescuedValue, Move>();
    for (const [name, rivals] of grouped(movable, (value) => (routeOf(value) as ToColumn).column.name)) {
      const at = namesOf(this.#live).indexOf(name);
      // The newest load's, and as in a direct load the first of its fields.
      const first = rivals.toSorted((a, b) => ageOf(b) - ageOf(a) || placeOf(a) - placeOf(b))[0]!;
      const isNewest = rivals.length === 1 || ageOf(first) > 0;
      // A value moves only into a column that still holds what it held when the value was rescued.
      const isUntouched =
        flags![at] === '1' ? first.over !== undefined && isSameValue(first.over, held[at]) : first.over === undefined;
      for (const value of rivals) {
        const route = routeOf(value) as ToColumn;
        const isFirst = ageOf(value) === ageOf(first) && tracer.cellOf(value).text === tracer.cellOf(first).text;
        const isChosen = isFirst && (options.replace_values || (isNewest && isUntouched));
        const text = this.#convert(tracer.cellOf(value), route, isChosen, flags![at] === '1', rows);
        if (text === undefined) continue;
        values[this.#targets.indexOf(route.column)] = text;
        moved.set(value, { column: route.column, text });
        this.filled.add(name);
      }
    }
    this.inSql?.see(texts[0]!, objects[0]!, moved);
    if (moved.size === 0) return;
    this.changed += rows;
    const isLeft = (object: RescuedValue[], i: number) =>
      object.length > 0 ? object.some((value) => !moved.has(value)) : texts[i] !== '';
    if (objects.some(isLeft)) this.stillRescued += rows;
    if (this.inSql) return;
    const rest = objects.map((object, i) =>
      object.some((value) => moved.has(value))
        ? stringifyRescued(object.filter((value) => !moved.has(value)))
        : texts[i] || null,
    );
    this.#spool.add([...identity, ...rest, ...values]);
  }

  /** Undefined for a value that stays rescued. */
  #convert(
    cell: CellValue,
    { column: { name, type }, rules }: ToColumn,
    isChosen: boolean,
    isOccupied: boolean,
    rows: number,
  ) {
    const whole = moveWhole(cell, type, rules);
    const mayMove = whole instanceof CastError || (isChosen && !(isOccupied && storedText(whole) === null));
    const outcome = mayMove ? whole : OCCUPIED;
    const log = (event: Omit<DriftEvent, 'column'>) => this.drift.add({ ...event, column: name }, rows, [cell.text]);
    if (outcome instanceof CastError) {
      log({ kind: 'bad_value', action: 'rescued', detail: reasonFor(name, outcome) });
      return void this.#advise(name, outcome);
    }
    if (outcome instanceof Altered) log({ kind: outcome.kind, action: outcome.action, detail: outcome.detail });
    log({ kind: namesOf(this.#live).includes(name) ? 'bad_value' : 'new_column', action: 'promoted' });
    return storedText(outcome);
  }

  #advise(column: string, { code, format }: Partial<CastError> = {}): void {
    const { contract } = this.promotion.settings;
    const isStuck = ({ kind, action, column: name }: Drift) =>
      name === column && kind === 'type_change' && action === 'noted';
    if (code === 'occupied') {
      this.#advice.add(
        `Some rows have a value in ${column} that may be newer than the rescued one. If it is not, repeat this with --replace-values.`,
      );
    } else if (format && contract === undefined) {
      const command = `${promoteCommand(this.promotion, column)} ${flagsOf({ parse_as: { [column]: format } })}`;
      this.#advice.add(`${column} has values in another format, which stay rescued. To read them: ${command}`);
    } else if (!this.planned.plan.drift.some(isStuck)) {
      this.#advice.add(
        contract === undefined
          ? `${column} has values that do not fit, and stay rescued. To make it text: ${promoteCommand(this.promotion, column)} --type text`
          : `Some values of ${column} do not fit the contract, and stay rescued. Change ${contract}, and promote again.`,
      );
    }
  }
}

/** Whether two texts are one value, though its column may have been widened in between. */
function isSameValue(was: string, is: string | null | undefined): boolean {
  const plain = (text: string) => {
    const number = parseNumber(text, 'dot');
    return number ? formatShortest(number) : text.replace(/(?<=^\d{4}-\d\d-\d\d)[ T]00:00:00(\.0+)?$/, '');
  };
  return typeof is === 'string' && (was === is || plain(was) === plain(is));
}
