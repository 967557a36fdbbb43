import { Batch, type Part } from '../../../core/batch/batch';
import type { ReadingOptions } from '../../../core/options/reading';
import { Cell } from '../../../core/values/cell';
import { cellOfJson, type CellValue, parseJson } from '../../../core/values/json';
import { attributesOf, fromDynamo, fromMongo } from './wrappers';

type Style = NonNullable<ReadingOptions['unwrap']>;

/** The part with values in place of typed wrappers. Its records count as not written, so quarantine keeps the values. */
export function unwrapped(part: Part, style: Style | undefined): Part {
  return style === undefined ? part : around(part, style);
}

function around(part: Part, style: Style): Part {
  async function* batches(): AsyncIterable<Batch> {
    const batch = new Batch();
    const fields = new Map<string, number>();
    for await (const records of part.batches()) {
      // CSV has no nested values.
      if (part.layout) {
        yield records;
        continue;
      }
      for (let row = 0; row < records.rows; row++) {
        if (batch.isFull) {
          yield batch;
          batch.clear();
        }
        for (const [name, { kind, text }] of cellsOf(records, row, style)) {
          if (!fields.has(name)) fields.set(name, batch.addField({ name }));
          batch.set(fields.get(name)!, kind, text);
        }
        batch.endRow(records.lines[row]!);
      }
      batch.bad = records.bad;
      batch.notices = records.notices;
      yield batch;
      batch.clear();
    }
  }
  return new Proxy(part, { get: (_, key) => (key === 'batches' ? batches : Reflect.get(part, key)) });
}

function cellsOf(records: Batch, row: number, style: Style): [string, CellValue][] {
  const present = records.fields
    .map(({ name }, field) => ({ name, kind: records.kind(field, row), text: records.text(field, row) }))
    .filter(({ kind }) => kind !== Cell.Absent);
  const open = style === 'mongodb' ? fromMongo : fromDynamo;
  return present.flatMap(({ name, kind, text }): [string, CellValue][] => {
    if (kind !== Cell.Json) return [[name, { kind, text }]];
    const value = parseJson(text);
    const isItem = style === 'dynamodb' && name === 'Item' && present.length === 1;
    const members = (isItem && attributesOf(value)) || new Map([[name, value]]);
    return [...members].map(([key, member]) => [key, cellOfJson(open(member))]);
  });
}
