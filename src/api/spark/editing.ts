import type { Batch, Part } from '../../core/batch/batch';
import type { Opened } from '../../core/source/source';
import { Ascii } from '../../core/values/ascii';
import { Cell } from '../../core/values/cell';
import { plural } from '../../core/wording';

/** Changes the batches of one reading, in place or by giving another. Its warnings are of all of them so far. */
export type Editor = (batch: Batch) => { batch?: Batch; warnings?: string[] } | void;

/** A load may read its input more than once, so each reading gets an editor of its own. */
export function edited(opened: Opened, newEditor: () => Editor): Opened {
  return { ...opened, parts: opened.parts?.map((part) => editedPart(part, newEditor)) };
}

function editedPart(part: Part, newEditor: () => Editor): Part {
  let warnings: string[] = [];
  return {
    name: part.name,
    get progress() {
      return part.progress;
    },
    get warnings() {
      return new Set([...(part.warnings ?? []), ...warnings]);
    },
    async *batches() {
      const edit = newEditor();
      for await (const batch of part.batches()) {
        const result = edit(batch);
        warnings = result?.warnings ?? [];
        yield result?.batch ?? batch;
      }
    },
  };
}

/** `trim_space`. As Java's `trim`, it takes spaces and control characters. */
export function trimmer(): Editor {
  // By position, since a later editor may rename the fields.
  const fields: { name: string; count: number }[] = [];
  return (batch) => {
    batch.fields.forEach(
      ({ name }, field) => ((fields[field] ??= { name, count: 0 }).count += trimField(batch, field)),
    );
    const changed = fields.filter(({ count }) => count > 0);
    return { warnings: changed.map(({ name, count }) => `trim_space trimmed ${plural(count, 'value')} of ${name}.`) };
  };
}

/** Returns how many values it changed. */
function trimField({ kinds, starts, ends, capacity, rows, arena: { bytes } }: Batch, field: number): number {
  let count = 0;
  for (let at = field * capacity, last = at + rows; at < last; at++) {
    if (kinds[at] !== Cell.String) continue;
    let start = starts[at]!;
    let end = ends[at]!;
    while (start < end && bytes[start]! <= Ascii.Space) start++;
    while (start < end && bytes[end - 1]! <= Ascii.Space) end--;
    if (start !== starts[at] || end !== ends[at]) count++;
    starts[at] = start;
    ends[at] = end;
  }
  return count;
}
