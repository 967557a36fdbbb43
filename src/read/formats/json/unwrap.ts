import { Batch, type Field, type Part } from '../../../core/batch/batch';
import type { Guess } from '../../../core/guess';
import type { ReadingOptions } from '../../../core/options/reading';
import { Cell } from '../../../core/values/cell';
import { cellOfJson, type CellValue, type Json, parseJson, stringifyJson } from '../../../core/values/json';
import type { BadRecord } from '../../../core/batch/batch';
import type { Settings } from '../../../core/options/loading';
import { originalRecord } from '../../whole-records';
import { ChangeEvents, looksLikeChangeEvent, type NamedCell, type Unwrapped } from './debezium';
import { attributesOf, fromDynamo, fromMongo, nonFiniteIn } from './wrappers';

type Style = Exclude<ReadingOptions['unwrap'], 'none' | undefined>;

/** An export wraps values in every record, so the first few show it. */
const SAMPLE_ROWS = 20;
const STYLE_NAMES = { mongodb: 'MongoDB Extended JSON', dynamodb: 'DynamoDB JSON', debezium: 'Debezium change events' };

/** The part with values in place of typed wrappers or, if the option is not given, with a guess where it has some. */
export function unwrapped(
  part: Part,
  { unwrap: style, key = [], rename }: Pick<Settings, 'unwrap' | 'key' | 'rename'>,
): Part {
  if (style === 'none') return part;
  if (style === undefined) return watched(part);
  const renamed = [...(rename ?? [])].flatMap(([from, to]) => (key.includes(to) ? from : []));
  const events = style === 'debezium' && new ChangeEvents([...key, ...renamed]);
  const unwrap = (cells: NamedCell[]) => (events ? events.unwrap(cells) : { rows: [valuesIn(cells, style)] });
  return overriding(part, { batches: () => unwrappedBatches(part, unwrap, style) });
}

/** A part learns about itself as it is read, so a copy would go stale. */
const overriding = (part: Part, own: Partial<Part>): Part =>
  new Proxy(part, { get: (_, key) => Reflect.get(Object.hasOwn(own, key) ? own : part, key) });

function watched(part: Part): Part {
  let style: Style | undefined;
  let examined = 0;
  async function* batches(): AsyncIterable<Batch> {
    for await (const records of part.batches()) {
      for (let row = 0; row < records.rows && examined < SAMPLE_ROWS; row++, examined++) {
        style ??= styleOf(records, row);
      }
      yield records;
    }
  }
  function* guesses(): Iterator<Guess> {
    yield* part.guesses ?? [];
    if (style === undefined) return;
    yield {
      evidence: `looks like ${STYLE_NAMES[style]}, but its wrappers are read as nested values`,
      readings: [
        ['To load the values inside them', { unwrap: style }],
        ['To keep them as JSON', { unwrap: 'none' }],
      ],
    };
  }
  return overriding(part, { batches, guesses: { [Symbol.iterator]: guesses } });
}

/** MongoDB wraps some values, at any depth. DynamoDB wraps every attribute. */
function styleOf(records: Batch, row: number): Style | undefined {
  if (!records.fields.some((_, field) => records.kind(field, row) === Cell.Json)) return undefined;
  const cells = presentCells(records, row);
  if (looksLikeChangeEvent(cells)) return 'debezium';
  const isMongo = ({ kind, text }: NamedCell) => {
    if (kind !== Cell.Json || !text.includes('"$')) return false;
    const value = parseJson(text);
    return stringifyJson(fromMongo(value)) !== stringifyJson(value);
  };
  if (cells.some(isMongo)) return 'mongodb';
  if (!cells.every(({ kind, text }) => kind === Cell.Json && /"(?:[SNBLM]|[SNB]S|BOOL|NULL)"/.test(text)))
    return undefined;
  const record = new Map(cells.map(({ name, text }) => [name, parseJson(text)]));
  return attributesOf(isItem(cells) ? record.get('Item')! : record) ? 'dynamodb' : undefined;
}

/** Its records count as not written, so quarantine keeps the values and a replay needs no option. */
async function* unwrappedBatches(
  part: Part,
  unwrap: (cells: NamedCell[]) => Unwrapped,
  style: Style,
): AsyncIterable<Batch> {
  const batch = new Batch();
  const indexes = new Map<string, number>();
  const indexOf = (field: Field) =>
    indexes.get(field.name) ?? indexes.set(field.name, batch.addField(field)).get(field.name)!;
  for await (const records of part.batches()) {
    // CSV has no nested values.
    if (part.layout) {
      yield records;
      continue;
    }
    // A typed source keeps its columns and their order. Only a json column may turn out to hold another type.
    for (const field of style === 'debezium' ? [] : records.fields)
      if (field.type) indexOf(field.type.kind === 'json' ? { name: field.name } : field);
    // Kafka follows a deletion with a tombstone, which says nothing more.
    const isTombstone = ({ text }: BadRecord) => style === 'debezium' && text.trim() === 'null';
    const bad = records.bad.filter((record) => !isTombstone(record));
    const notices = [...records.notices];
    for (const { line } of records.bad.filter(isTombstone)) notices.push({ kind: 'skipped_line', line });
    for (let row = 0; row < records.rows; row++) {
      const [line, result] = [records.lines[row]!, unwrap(presentCells(records, row))];
      if ('fault' in result) {
        bad.push({ ...originalRecord(part, records, row), reason: result.fault });
        continue;
      }
      for (const notice of result.notices ?? []) notices.push({ ...notice, line });
      for (const cells of result.rows) {
        if (batch.isFull) {
          yield batch;
          batch.clear();
        }
        for (const { name, kind, text } of cells) batch.set(indexOf({ name }), kind, text);
        batch.endRow(line);
      }
    }
    Object.assign(batch, { bad, notices });
    yield batch;
    batch.clear();
  }
}

const presentCells = (records: Batch, row: number): NamedCell[] =>
  records.fields
    .map(({ name }, field) => ({ name, kind: records.kind(field, row), text: records.text(field, row) }))
    .filter(({ kind }) => kind !== Cell.Absent);

const isItem = (cells: readonly NamedCell[]): boolean => cells.length === 1 && cells[0]!.name === 'Item';

function valuesIn(cells: readonly NamedCell[], style: Style): NamedCell[] {
  return cells.flatMap((cell) => {
    if (cell.kind !== Cell.Json) return cell;
    const value = parseJson(cell.text);
    const members = (style === 'dynamodb' && isItem(cells) && attributesOf(value)) || new Map([[cell.name, value]]);
    return [...members].map(([name, member]) => ({ name, ...cellInside(member, style) }));
  });
}

function cellInside(value: Json, style: Style): CellValue {
  if (style === 'dynamodb') return cellOfJson(fromDynamo(value));
  const nonFinite = nonFiniteIn(value);
  return nonFinite ? { kind: Cell.Approximate, text: nonFinite } : cellOfJson(fromMongo(value));
}
