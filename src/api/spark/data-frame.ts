import type { ColumnDescription } from '../../commands/describe';
import type { Field } from '../../core/batch/batch';
import { usageError } from '../../core/errors';
import { Namer, namesOf } from '../../core/names';
import { didYouMean } from '../../core/options/kinds';
import type { Settings } from '../../core/options/loading';
import { type Opened, Source, type SourceContext } from '../../core/source/source';
import type { Capabilities } from '../../core/target/dialect';
import { Cell } from '../../core/values/cell';
import { listOf, plural } from '../../core/wording';
import { writeModeOf } from '../../core/write-modes';
import { matchByName } from '../../plan/matching';
import { columnNamesOf } from '../../read/formats/arrow/is-arrow-table';
import { type ArrowLike, frameSource, sourceOf } from '../../read/sources/input';
import { keysOfRow } from '../../read/sources/objects/row-writer';
import { edited, type Editor } from './editing';
import { fieldsOf, type FrameSchema } from './frame-schema';
import { DataFrameWriter } from './writer';

/** Arrays in the order of the schema, or objects. */
export type FrameRows = Iterable<object> | AsyncIterable<object>;

/**
 * Rows with named columns, to save through `.write` or to pass to `warehouse.load`.
 * Objects and an Arrow, Polars or Arquero table need no schema. With one, a table's columns take it by position.
 */
export function createDataFrame(rows: FrameRows | ArrowLike, schema?: FrameSchema): DataFrame {
  const declared = schema === undefined ? undefined : fieldsOf(schema);
  const names = columnNamesOf(rows);
  if (names) {
    if (declared && declared.length !== names.length)
      throw usageError(`The schema has ${plural(declared.length, 'column')}, and the table has ${names.length}.`);
    const fields = declared ?? names.map((name) => ({ name }));
    return new DataFrame(
      sourceOf(rows),
      fields.map((field, from) => ({ ...field, from })),
    );
  }
  const all = !declared && Symbol.iterator in Object(rows) ? [...(rows as Iterable<object>)] : undefined;
  const fields = declared ?? fieldsOf(keysOfRows(all ?? []));
  return new DataFrame(
    frameSource(all ?? (rows as FrameRows), fields),
    fields.map(({ name }, from) => ({ name, from })),
  );
}

/** A column of a frame. */
interface Selected extends Field {
  /** Its place in the frame's rows. Unset for a column of NULLs. */
  from?: number;
}

/** Each method returns a new frame over the same rows. As in Spark, a name may be in any case. */
export class DataFrame extends Source {
  readonly columns: readonly string[];
  readonly #rows: Source;
  readonly #selected: readonly Selected[];
  /** Set once it is conformed to a table: the columns that this has left out. */
  readonly #leftOut: readonly string[] | undefined;

  /** @internal */
  constructor(rows: Source, selected: readonly Selected[], leftOut?: readonly string[]) {
    super();
    this.columns = namesOf(selected);
    const repeated = this.columns.find((name, i) => this.columns.indexOf(name) !== i);
    if (repeated !== undefined) throw usageError(`The data frame has two columns named ${repeated}. Rename one.`);
    if (selected.length === 0) throw usageError('The data frame would have no column.');
    [this.#rows, this.#selected, this.#leftOut] = [rows, selected, leftOut];
  }

  /** A new writer, with spark-snowflake's options and defaults. */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this, this.columns);
  }

  select(...names: (string | readonly string[])[]): DataFrame {
    return this.#with(names.flat().map((name) => this.#column(name)));
  }

  /** A name that the frame lacks is ignored. */
  drop(...names: (string | readonly string[])[]): DataFrame {
    const dropped = names.flat().map((name) => String(name).toLowerCase());
    return this.#with(this.#selected.filter(({ name }) => !dropped.includes(name.toLowerCase())));
  }

  /** A name that the frame lacks is ignored. */
  withColumnRenamed(name: string, newName: string): DataFrame {
    const renamed = this.#named(name);
    return this.#with(
      this.#selected.map((column) => (renamed.includes(column) ? { ...column, name: newName } : column)),
    );
  }

  /**
   * Takes the shape of a table, as `warehouse.describe` gives it: its columns, in its order, matched as a load matches
   * them. One that the frame lacks is NULL, or takes its default. The load warns of those that are left out.
   */
  conformTo(table: readonly (Pick<ColumnDescription, 'name'> & Partial<ColumnDescription>)[] | undefined): DataFrame {
    if (table === undefined) return this;
    if (!Array.isArray(table))
      throw usageError('conformTo() takes the columns that await warehouse.describe(TABLE) gives.');
    const open = table.filter(({ generated }) => !generated);
    const candidates = open.map(({ name }) => ({ name, sources: [] }));
    const { columns: matches } = matchByName(this.columns, candidates, ANY_TARGET);
    const selected = open.flatMap(({ name, has_default }, i): Selected[] => {
      const own = this.#selected.find((column) => matches.get(column.name) === candidates[i]);
      return own || !has_default ? [{ ...own, name }] : [];
    });
    return this.#with(selected, [...(this.#leftOut ?? []), ...this.columns.filter((name) => !matches.has(name))]);
  }

  /** A conformed frame has the table's names, and leaves some columns to their defaults. @internal */
  override withImplied(given: Record<string, unknown>): Record<string, unknown> {
    if (!this.#leftOut) return given;
    return { column_mapping: 'name', ...(!given.schema_evolution && { column_mismatch_behavior: 'ignore' }), ...given };
  }

  /** @internal */
  async open(context: SourceContext): Promise<Opened> {
    // In a merge, a NULL that the source never had would erase a stored value.
    const { upserts } = writeModeOf(context.options as Settings);
    const selected = this.#selected.filter(({ from }) => !upserts || from !== undefined);
    const opened = edited(await this.#rows.open(context), () => selector(selected));
    if (!this.#leftOut?.length) return opened;
    return {
      ...opened,
      warnings: [...(opened.warnings ?? []), `conformTo left out ${listOf(this.#leftOut)}, which the table lacks.`],
    };
  }

  #with(selected: readonly Selected[], leftOut = this.#leftOut): DataFrame {
    return new DataFrame(this.#rows, selected, leftOut);
  }

  #named(name: string): Selected[] {
    const exact = this.#selected.filter((column) => column.name === name);
    return exact.length > 0
      ? exact
      : this.#selected.filter((column) => column.name.toLowerCase() === String(name).toLowerCase());
  }

  #column(name: string): Selected {
    const [found, other] = this.#named(name);
    if (found && !other) return found;
    throw usageError(`The data frame has no column ${name}.${didYouMean(String(name), this.columns)}`);
  }
}

/** A frame does not know its target, whose limits bear only on names that were cut. */
const ANY_TARGET = new Namer({ nameCase: 'lower', caseSensitiveNames: true, maxNameBytes: Infinity } as Capabilities);

function keysOfRows(rows: readonly object[]): string[] {
  const keys = new Set<string>();
  for (const row of rows) for (const key of Array.isArray(row) ? [] : keysOfRow(row)) keys.add(key);
  return [...keys];
}

/** A frame has its columns even where no row mentions them. Otherwise the later ones would move up by order. */
function selector(selected: readonly Selected[]): Editor {
  const places = selected.map(({ from = -1 }) => from);
  let fields: Field[] | undefined;
  return (source) => {
    fields ??= selected.map(({ from = -1, name, type, required }) => {
      const own = source.fields[from];
      return { name, type: type ?? own?.type, required: required || own?.required };
    });
    const batch = source.select(places, fields);
    for (let at = 0; at < batch.kinds.length; at++) {
      if (batch.kinds[at] !== Cell.Absent) continue;
      batch.kinds[at] = Cell.Null;
      batch.starts[at] = batch.ends[at] = 0;
    }
    // Quarantine keeps a row as the frame has it.
    return { batch: Object.assign(batch, { madeFrom: undefined }) };
  };
}
