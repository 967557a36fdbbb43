import { Batch } from '../../core/batch/batch';
import type { Provenance } from '../../core/provenance';
import { naturalOrder } from '../../core/source/listing';
import { Cell } from '../../core/values/cell';
import type { Json } from '../../core/values/json';
import type { RescuedValue } from '../../core/values/rescued';
import { type PartProfile, Profiler } from '../../plan/profile/profiler';
import type { Trace } from '../../state/tracer';
import type { AlikeRows } from './alike-rows';
import type { Promotion } from './promotion';
import { valueIn } from './similar-objects';

/** Small, since there is one for each load. */
const BATCH_HINTS = { rows: 127, bytes: 1024 };

/** The rescued values that one load read alike, profiled as a file would be. */
export interface RescuedPart extends PartProfile {
  trace: Trace;
  provenance: Provenance;
}

/** Oldest first. */
export async function profileRescued(promotion: Promotion, alike: AlikeRows): Promise<RescuedPart[]> {
  const { objects, tracer, conventions } = promotion;
  if (objects.length === 0) return [];
  const parts = new Map<Trace, { batch: Batch; profiler: Profiler; indexes: Map<string, number> }>();
  /** Returns what adds one of its field's values, for so many rows. */
  function adderFor(value: RescuedValue): (json: Json, rows: number) => void {
    const trace = tracer.trace(value);
    if (!parts.has(trace)) {
      const profiler = new Profiler(value.file, conventions, () => true, trace.provenance);
      parts.set(trace, { batch: new Batch([], BATCH_HINTS), profiler, indexes: new Map() });
    }
    const { batch, profiler, indexes } = parts.get(trace)!;
    if (!indexes.has(value.field)) indexes.set(value.field, batch.addField({ name: value.field }));
    const field = indexes.get(value.field)!;
    return (json, rows) => {
      const { kind, text } = trace.kinds.cellOf(value.field, json);
      let [start, end] = [0, 0];
      for (let row = 0; row < rows; row++) {
        // A profile is by field, so it does not matter which values share a row.
        if (batch.kind(field, batch.rows) !== Cell.Absent) batch.endRow(0);
        if (batch.rows >= batch.capacity) {
          profiler.add(batch);
          batch.clear();
        }
        if (row === 0 || batch.arena.used === 0) [start, end] = [batch.arena.used, batch.arena.append(text)];
        batch.setSpan(field, kind, start, end);
      }
    };
  }
  for await (const page of alike.pages()) {
    for (const { objects: similar, rows } of page) {
      const adders = similar.values.map(adderFor);
      for (const literals of similar) similar.values.forEach((value, i) => adders[i]!(valueIn(literals, value), rows));
    }
  }

  const profiles = [...parts].map(([trace, { batch, profiler }]) => {
    batch.endRow(0);
    profiler.add(batch);
    // A target's JSON may not keep the order of keys.
    const order = trace.kinds.fields;
    const fields = profiler.profile.fields.toSorted((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
    return { ...profiler.profile, fields, trace, provenance: trace.provenance };
  });
  return profiles.sort((a, b) => (a.trace.sequence ?? 0) - (b.trace.sequence ?? 0) || naturalOrder(a.name, b.name));
}
