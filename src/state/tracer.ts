import type { Catalog } from '../core/catalog';
import type { Settings } from '../core/options/loading';
import { type InputId, type Provenance, provenanceOf, type Resolution } from '../core/provenance';
import type { Session } from '../core/target/adapter';
import type { CellValue } from '../core/values/json';
import { parseRescued, type RescuedValue } from '../core/values/rescued';
import { SourceKinds } from '../core/values/source-kinds';
import { type Doubt, format1Kinds, format1Rescue } from './format-1';
import { resolutionFor, type TableHistory } from './table-history';

/** What is known of the load behind a rescued value. The values of one resolution share one. */
export interface Trace {
  provenance: Provenance;
  kinds: SourceKinds;
  /** Orders the loads. Unset where the value's load is not known. */
  sequence: number | undefined;
  /** What the user would have to say before the value can be read. */
  doubts: Doubt[];
}

/** The loads that brought the values in some rescued objects. Undefined stands for a value of format 1. */
export async function loadsOfRescued(session: Session, objects: readonly string[], from: string) {
  const loadIds = new Set<string | undefined>();
  const select = `SELECT ${objects.map((text, i) => `${text} AS c${i}`).join(', ')} FROM ${from}`;
  for await (const { rows } of session.stream(select))
    for (const json of rows.flat())
      for (const { origin } of (json && parseRescued(json)) || []) loadIds.add(origin?.load_id);
  return loadIds;
}

/** Traces rescued values and quarantined records to the loads that brought them. */
export class Tracer {
  /** By load and input, or in format 1 by file and field. */
  readonly #byValue = new Map<string, Map<number | string | undefined, Trace>>();
  readonly #byResolution = new Map<string, Trace>();
  readonly #format1Kinds: SourceKinds;

  constructor(
    private readonly history: TableHistory,
    private readonly table: { catalog: Catalog; state: ReadonlyMap<string, string> },
    /** The running command's settings, and the options that the user gave it. */
    private readonly now: { settings: Settings; given: Record<string, unknown> },
    /** The running load, which the history does not have yet. */
    private readonly running?: { load_id: string; resolutions: readonly Resolution[] },
  ) {
    this.#format1Kinds = new SourceKinds(format1Kinds(table.state));
  }

  trace(value: RescuedValue): Trace {
    const { origin, file, field } = value;
    const outer = origin?.load_id ?? file;
    const inner = origin ? origin.input : field;
    const traces = this.#byValue.get(outer) ?? this.#byValue.set(outer, new Map()).get(outer)!;
    return traces.get(inner) ?? traces.set(inner, this.#find(value)).get(inner)!;
  }

  /** The value as the cell that it was. */
  cellOf(value: RescuedValue): CellValue {
    return this.trace(value).kinds.cellOf(value.field, value.value);
  }

  /** For a quarantined record, which in format 1 too knows its load. */
  provenanceOf(id: InputId, file: string): Provenance {
    return provenanceOf(id, this.#resolutionOf(id, file) ?? { options: {} }, this.now);
  }

  #resolutionOf({ load_id, input }: InputId, file: string): Resolution | undefined {
    if (load_id === this.running?.load_id) return resolutionFor(this.running.resolutions, input);
    const load = this.history.find(load_id);
    return load && resolutionFor(this.history.resolutionsOf(load), input, file);
  }

  #find(value: RescuedValue): Trace {
    const { history, now } = this;
    const { origin, file } = value;
    const recorded = origin && this.#resolutionOf(origin, file);
    const { resolution, doubts } = recorded
      ? { resolution: recorded, doubts: [] }
      : format1Rescue(origin ? [] : history.standing, this.table.catalog, this.#format1Kinds, value);

    // Without a record, each file at least has its own formats.
    const key = JSON.stringify(recorded ? [origin.load_id, recorded.inputs] : [file, resolution.options, doubts]);
    if (!this.#byResolution.has(key)) {
      this.#byResolution.set(key, {
        provenance: provenanceOf(origin ?? { load_id: '' }, resolution, now),
        kinds: recorded ? new SourceKinds(recorded.kinds) : this.#format1Kinds,
        sequence: history.find(origin?.load_id)?.sequence ?? undefined,
        doubts: doubts.filter(({ option }) => !(option in now.given)),
      });
    }
    return this.#byResolution.get(key)!;
  }
}
