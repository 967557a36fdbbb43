import { type Catalog, type ColumnFacts, copyOfFacts, type Fact, factIn, type Lesson, setFact } from '../core/catalog';
import { DriftLog } from '../core/drift-log';
import { Guesses } from '../core/guess';
import { fold, isNamedAfter, Namer, namesOf } from '../core/names';
import type { Settings } from '../core/options/loading';
import type { Problem } from '../core/refusal';
import type { Column } from '../core/target/dialect';
import { HintIndex } from '../core/values/hint-index';
import type { Hint } from '../core/values/hints';
import { type ColumnType, TEXT } from '../core/values/types';
import type { PlanInput } from './plan';
import { type Policy, policyOf } from './policy';
import type { FieldProfile, PartProfile } from './profile/profiler';

/** A column while it is being planned. */
export class DraftColumn {
  /** As it will be. */
  readonly column: Column;
  /** The fields that fill it. */
  readonly feeds: { part: PartProfile; field: FieldProfile }[] = [];
  hint?: Hint | undefined;
  /** The type that a contract gives it. */
  contracted?: ColumnType;

  /** @param live as it is now; unset for a new column */
  constructor(
    name: string,
    readonly facts: ColumnFacts,
    readonly live?: Column,
  ) {
    this.column = live ? { ...live } : { name, type: TEXT };
  }

  get name(): string {
    return this.column.name;
  }

  get sources(): string[] {
    return this.facts.sources;
  }

  get isContracted(): boolean {
    return this.contracted !== undefined;
  }

  get isOwn(): boolean {
    return this.facts.origin === 'loader';
  }
}

/** The plan in the making, which the planner's steps fill in. */
export class Draft {
  readonly columns: DraftColumn[];
  /** The load makes the table, or all its columns anew. */
  readonly isCreating: boolean;
  readonly policy: Policy;
  readonly namer: Namer;
  readonly hints: HintIndex;
  readonly drift: DriftLog;
  readonly guesses = new Guesses();
  readonly warnings = new Set<string>();
  readonly problems: Problem[] = [];
  /** The columns' facts, by name. */
  readonly catalog: Catalog = new Map();
  readonly lessons = new Map<string, Lesson>();

  constructor(readonly input: PlanInput) {
    const { table, catalog, settings, dialect } = input;
    this.isCreating = !table || settings.overwrite_schema;
    this.columns = (this.isCreating ? [] : table!.columns).map((live) => {
      const facts = copyOfFacts(catalog.get(live.name) ?? { sources: [], origin: 'declared' });
      // The placeholder is text, so someone has given this one a type since.
      if (live.type.kind !== 'text') delete facts.only_nulls;
      this.catalog.set(live.name, facts);
      return new DraftColumn(live.name, facts, live);
    });
    // Renaming a field to itself takes it back from the column that an earlier rename gave it.
    for (const [name, same] of settings.rename ?? []) {
      const column = factIn(this.catalog, ['source', name]);
      if (name === same && column !== null && fold(name) !== fold(column)) this.learn(['source', name], null);
    }
    this.policy = policyOf(settings);
    this.namer = new Namer(dialect.capabilities, settings.column_names);
    this.hints = new HintIndex(settings.schema_hints);
    this.drift = new DriftLog(settings.samples);
  }

  add(name: string, origin: ColumnFacts['origin'] = 'inferred'): DraftColumn {
    const column = new DraftColumn(name, { sources: [], origin });
    this.columns.push(column);
    this.catalog.set(name, column.facts);
    return column;
  }

  /** Adds a column for each of these source names, under a name that is free. */
  addFor(
    sources: readonly string[],
    style = this.input.settings.column_names,
    reserved: readonly string[] = [],
  ): DraftColumn[] {
    const namer = new Namer(this.input.dialect.capabilities, style);
    return namer.assign(sources, [...namesOf(this.columns), ...reserved]).map((name) => this.add(name));
  }

  /** As the user wrote it, for the commands that messages suggest. */
  get tableName(): string {
    return this.input.tableName ?? this.input.table?.name ?? 'TABLE';
  }

  /** Whether it was only a column's first values that said whether its times have offsets. */
  isZoneOpen({ facts, column }: DraftColumn, part: PartProfile): boolean {
    const isGiven = this.input.isZoneGiven || 'timezone' in (part.provenance?.options ?? {});
    return !isGiven && facts.origin === 'inferred' && column.type.kind.startsWith('timestamp');
  }

  settingsOf(part: PartProfile): Settings {
    return part.provenance?.settings ?? this.input.settings;
  }

  /** Records that a source name fills this column, and no longer any other. */
  remember(column: DraftColumn, source: string, part?: PartProfile): void {
    const isRenamed = this.input.settings.rename?.has(source);
    if (column.sources.includes(source) && !isRenamed) return;
    const isFree = factIn(this.catalog, ['source', source]) === null;
    // Where another column has the name, an undo must be able to give it back to that one.
    const hasNamesake = () =>
      this.columns.some((other) => other !== column && other.name.toLowerCase() === source.toLowerCase());
    if (isFree && isNamedAfter(column.name, source) && (fold(column.name) === fold(source) || !hasNamesake()))
      column.sources.push(source);
    // An old value must not take back a rename that came after it.
    else if (isFree || isRenamed || !part?.provenance?.isBackfill) this.learn(['source', source], column.name, part);
  }

  /** The one way in which the catalog learns what an undo must be able to take back. */
  learn(fact: Fact, value: string | null, part?: PartProfile): Lesson {
    const load_id = part?.provenance?.isBackfill ? part.provenance.load_id : undefined;
    const key = JSON.stringify([fact, load_id]);
    if (!this.lessons.has(key)) this.lessons.set(key, { fact, was: factIn(this.catalog, fact), load_id });
    setFact(this.catalog, fact, value);
    return this.lessons.get(key)!;
  }
}
