import { Batch } from '../../core/batch/batch';
import type { RowSpool } from '../../core/batch/rows';
import { DriftLog } from '../../core/drift-log';
import { DriftloadError } from '../../core/errors';
import { fold, forColumn, Namer, namesOf } from '../../core/names';
import type { Provenance } from '../../core/provenance';
import { refusal } from '../../core/refusal';
import type { Report } from '../../core/report';
import type { Column, Rewrite } from '../../core/target/dialect';
import { roundedJson } from '../../core/target/sql';
import { Cell, CELL_NAMES } from '../../core/values/cell';
import { JsonNumber } from '../../core/values/json';
import { appliesTo, parseAsNamed, typeOfParseAs } from '../../core/values/parse-as';
import { parseRescued, type RescuedValue, stringifyRescued } from '../../core/values/rescued';
import { Altered, CastError, type Outcome, type Rules, storedText } from '../../core/values/rules';
import type { StoredKinds } from '../../core/values/source-kinds';
import {
  type ColumnType,
  formatType,
  holds,
  isNumeric,
  JSON_TYPE,
  sameType,
  scaleOfType,
  TEXT,
} from '../../core/values/types';
import { reportGuesses } from '../../load/guesses';
import { planWith } from '../../load/plan/against-target';
import { candidatesIn, matchByName } from '../../plan/matching';
import { findColumn } from '../../plan/own-columns';
import type { Plan, Route } from '../../plan/plan';
import { reasonFor } from '../../plan/policy';
import { type PartProfile, Profiler } from '../../plan/profile/profiler';
import { rememberedChildren } from '../../state/child-tables';
import { identityForTable } from '../../state/replica-identity';
import { moveWhole, type Promotion, provenanceOfStored } from './promotion';
import { columnNamed } from './selection';

/** Reads a stored text or integer column anew as another type. What does not fit is rescued. */
export class Conversion {
  readonly #drift: DriftLog;
  readonly #counts = { read: 0, rescued: 0 };
  /** SQL for the stored value as text, and the rescued column, if there is one. */
  readonly #text: string;
  readonly #object: Column | undefined;
  #editsObjects = false;

  private constructor(
    private readonly promotion: Promotion,
    readonly column: Column,
    /** Unset where `parse_as` gives it. */
    private readonly type: ColumnType | undefined,
  ) {
    this.#drift = new DriftLog(promotion.settings.samples);
    this.#text = promotion.dialect.textOf(column);
    [this.#object] = promotion.objects;
  }

  /** Undefined where the column needs none: it has the type already, or only has to widen. */
  static of(promotion: Promotion, name: string): Conversion | undefined {
    const { table, options, settings, contract = [], dialect } = promotion;
    const column = columnNamed(candidatesIn(table.live.columns, table.catalog), name);
    if (!column || (column.type.kind !== 'text' && scaleOfType(column.type) !== 0)) return undefined;
    const [term] = [...matchByName(namesOf(contract), [column], new Namer(dialect.capabilities)).columns.keys()];
    const type = options.type ?? contract.find((other) => other.name === term)?.type;
    const format = parseAsNamed(forColumn(settings.parse_as, [column.name, ...column.sources]));
    const wanted = type ?? (format && typeOfParseAs(format));
    if (!wanted || wanted.kind === 'text' || 'native' in wanted || (!type && appliesTo(format, column.type)))
      return undefined;
    const isWider = holds(wanted, column.type) || (isNumeric(column.type) && wanted.kind === 'decimal');
    if (isWider || sameType(dialect.storedType(wanted), column.type)) return undefined;
    if (rememberedChildren(table.state)?.key.includes(column.name)) {
      const message = `${column.name} cannot be converted: the child tables refer to a row by it`;
      throw refusal(table.label, [{ code: 'blocked_change', message }], 'changed');
    }
    return new Conversion(promotion, findColumn(table.live, column.name)!, type);
  }

  async run(report: Report): Promise<void> {
    const { session, dialect, table, transaction, settings } = this.promotion;
    for (const statement of transaction.isDry ? [] : dialect.lockOutWriters(table.live))
      await session.execute(statement);
    const provenance = await provenanceOfStored(this.promotion, this.column);
    const profile = await this.#profile(provenance);
    let plan = this.#plan(profile, 'error');
    const { column, rules } = plan.parts[0]!.routes.get(this.column.name) as Route & { to: 'column' };
    const spool = await this.#convertAll(column.type, rules);
    if (this.#counts.rescued > 0) plan = this.#plan(profile, 'rescue');
    await this.#assertPossible(column.type);

    const { read, rescued } = this.#counts;
    const detail = `${formatType(this.column.type)} → ${formatType(column.type)}`;
    const rewrite = await this.#rewrite(plan, spool);
    const added = plan.changes.filter(({ kind }) => kind === 'add');
    plan.changes = [...added, { kind: 'retype', column: this.column, type: column.type, rewrite }];
    plan.drift = [{ kind: 'type_change', column: column.name, action: 'retyped', count: read, samples: [], detail }];
    Object.assign(report.rows, { read, loaded: read, rescued });
    report.drift = [...plan.drift, ...this.#drift.entries];
    report.warnings = plan.warnings;
    reportGuesses(report, settings, plan.guesses);
    report.statements = [...(await identityForTable(session, table, ['update'])), ...(await table.statementsFor(plan))];
    report.status = transaction.isDry ? 'planned' : 'loaded';
    if (transaction.isDry) return;

    await table.begin({ ...plan, statements: report.statements });
    const kinds: StoredKinds = [[column.name, [CELL_NAMES.get(Cell.Untyped)!]]];
    const readings = [{ options: provenance.options, fields: plan.parts[0]!.fields, kinds }];
    await table.record(report, { catalog: plan.catalog, details: { readings, lessons: plan.lessons } });
    await transaction.commit(report);
  }

  get #rows(): string {
    const { table, dialect } = this.promotion;
    return `${table.sql} WHERE ${dialect.quote(this.column.name)} IS NOT NULL`;
  }

  async #profile(provenance: Provenance): Promise<PartProfile> {
    const { session, table, conventions } = this.promotion;
    const profiler = new Profiler(table.label, conventions, () => true, provenance);
    const batch = new Batch([{ name: this.column.name }]);
    // The commonest first, since the first currency sign becomes the column's.
    const values = `SELECT was FROM (SELECT ${this.#text} AS was FROM ${this.#rows}) stored GROUP BY was ORDER BY COUNT(*) DESC, was`;
    for await (const { rows } of session.stream(values)) {
      for (const [was] of rows) {
        batch.set(0, Cell.Untyped, was!);
        batch.endRow(0);
        if (!batch.isFull) continue;
        profiler.add(batch);
        batch.clear();
      }
    }
    profiler.add(batch);
    // Even without values, it is to be planned.
    profiler.profile.rows ||= 1;
    return profiler.profile;
  }

  /** As if the column had had no type yet, and the stored values were a file. */
  #plan(profile: PartProfile, on_bad_value: 'error' | 'rescue'): Plan {
    const { table, settings } = this.promotion;
    const { column, type } = this;
    const { name } = column;
    const { provisional: _, ...facts } = table.catalog.get(name) ?? { sources: [], origin: 'declared' as const };
    const schema_hints = type && new Map([[fold(name), { name, type, children: new Map() }]]);
    const columns = table.live.columns.map((live) => (live === column ? { ...live, type: TEXT } : live));
    const plan = planWith(this.promotion, [profile], {
      table: { ...table.live, columns },
      catalog: new Map(table.catalog).set(name, { ...facts, only_nulls: true }),
      settings: { ...settings, schema_hints, on_bad_value, landing: 'typed', contract: undefined },
      contract: undefined,
    });
    if (plan.problems.length > 0) throw refusal(table.label, plan.problems, 'changed');
    return plan;
  }

  /** For each value and rescued object that some row has: the two as they will be. An object that stays is NULL. */
  async #convertAll(type: ColumnType, rules: Rules): Promise<RowSpool> {
    const { session, dialect, table, transaction } = this.promotion;
    const spool = transaction.spool([TEXT, TEXT, type, this.#object?.type ?? JSON_TYPE]);
    const rounds = dialect.roundsJson(this.#object ? [this.#object] : []);
    const object = `COALESCE(${this.#object ? dialect.textOf(this.#object) : dialect.castToText('NULL')}, '')`;
    const stored = `SELECT ${this.#text} AS was, ${object} AS waiting, ${rounds} AS rounds FROM ${this.#rows}`;
    const grouping = 'was, waiting, rounds';
    for await (const { rows } of session.stream(
      `SELECT ${grouping}, COUNT(*) FROM (${stored}) stored GROUP BY ${grouping}`,
    )) {
      for (const [was, waiting, isRounded, count] of rows) {
        const outcome = this.#convert(was!, type, rules, Number(count));
        const edited = this.#objectAfter(waiting!, was!, outcome);
        if (edited !== null && isRounded === 'true') throw roundedJson(table.label, rounds);
        this.#editsObjects ||= edited !== null;
        spool.add([was!, waiting!, storedText(outcome), edited]);
      }
    }
    return spool;
  }

  #convert(was: string, type: ColumnType, rules: Rules, rows: number): Outcome {
    const { name: column, required } = this.column;
    const outcome = moveWhole({ kind: Cell.Untyped, text: was }, type, rules);
    this.#counts.read += rows;
    if (required && storedText(outcome) === null)
      throw this.#blocked(type, 'it is NOT NULL, and some values do not fit');
    if (outcome instanceof Altered) {
      const { kind, action, detail } = outcome;
      this.#drift.add({ kind, column, action, detail }, rows, [was]);
    } else if (outcome instanceof CastError) {
      this.#counts.rescued += rows;
      this.#drift.add({ kind: 'bad_value', column, action: 'rescued', detail: reasonFor(column, outcome) }, rows, [
        was,
      ]);
    }
    return outcome;
  }

  /** A newer value that a merge has rescued over the stored one may still replace it afterwards. */
  #objectAfter(json: string, was: string, outcome: Outcome): string | null {
    const { table, transaction, tracer } = this.promotion;
    const { name } = this.column;
    const waiting = json === '' ? [] : parseRescued(json);
    const isOver = (value: RescuedValue) =>
      value.over === was && tracer.trace(value).provenance.fields.get(value.field)?.column === name;
    if (!(outcome instanceof CastError) && !waiting?.some(isOver)) return null;
    if (!waiting)
      throw this.#blocked(undefined, `a row has something else than rescued values in ${this.#object!.name}`);

    const origin = { load_id: transaction.operation.id };
    const own = { field: name, value: was, file: table.label, line: new JsonNumber('0'), origin, over: undefined };
    const others = waiting.map((value) =>
      isOver(value) ? { ...value, over: storedText(outcome) ?? undefined } : value,
    );
    return stringifyRescued(outcome instanceof CastError ? [own, ...others] : others);
  }

  async #assertPossible(type: ColumnType): Promise<void> {
    const { session, table, settings } = this.promotion;
    const obstacle = await session.obstacleToRetype(table.live, this.column, type, settings.recreate_views, true);
    if (obstacle) throw this.#blocked(type, obstacle);
  }

  #blocked(type: ColumnType | undefined, obstacle: string): DriftloadError {
    const change = `from ${formatType(this.column.type)}${type ? ` to ${formatType(type)}` : ''}`;
    return new DriftloadError('blocked_change', `${this.column.name} cannot change ${change}: ${obstacle}.`);
  }

  async #rewrite({ own, columns }: Plan, spool: RowSpool): Promise<Rewrite> {
    const { dialect, transaction } = this.promotion;
    const [from, was, waiting, value, edited] = await transaction.joinable(spool);
    const object = this.#object && dialect.quote(this.#object.name);
    const isSameObject = object ? ` AND ${dialect.hasText(object, this.#object!.type, waiting!)}` : '';
    const name = (this.#object ?? own.rescued)?.name;
    const others = new Map(this.#editsObjects ? [[name!, `COALESCE(${edited}, ${dialect.quote(name!)})`]] : []);
    return { from, where: `${this.#text} = ${was}${isSameObject}`, key: was!, value: value!, others, columns };
  }
}
