import { Batch, type Part } from '../../core/batch/batch';
import { NULL_SPAN, type TextRows } from '../../core/batch/rows';
import { runsOf } from '../../core/grouping';
import { type CellSetter, setterOf } from '../../core/source/cells';
import type { Session } from '../../core/target/adapter';
import { roundedJson, streamBytes } from '../../core/target/sql';
import { commaLists } from '../../core/target/sql-text';
import { Cell } from '../../core/values/cell';
import { tryParseJson } from '../../core/values/json';
import { parseRescued } from '../../core/values/rescued';
import { LONE_VALUE } from '../../read/reshape';
import type { Tracer } from '../../state/tracer';
import type { Landing } from './landing';
import type { Lot } from './lots';

/**
 * A landing's rows as the records that they were. Each part must be read, once, before the next is asked for.
 * @param inOrder a query for each load, which keeps its rows in the order that they are stored in
 */
export async function* landedParts(
  session: Session,
  landing: Landing,
  lots: readonly Lot[],
  tracer: Tracer,
  inOrder: boolean,
) {
  const { dialect } = session;
  const { table, loadId, fields, rescued } = landing;
  const lotOf = new Map(lots.flatMap((lot) => lot.loadIds.map((id) => [id, lot] as const)));
  const rounds = dialect.roundsJson([...fields.map(({ column }) => column), ...rescued]);
  const readsTexts = session.streamTexts && fields.every(({ column: { type } }) => /^(text|json)$/.test(type.kind));
  const values = [
    ...fields.map(({ column }) =>
      readsTexts && column.type.kind === 'json' ? dialect.textOf(column) : dialect.quote(column.name),
    ),
    ...rescued.map((column) => dialect.textOf(column)),
    dialect.castToText(lots.length > 1 ? loadId : 'NULL'),
    dialect.castToText(`CASE WHEN ${rounds} THEN 1 END`),
  ];
  const width = values.length;
  const literals = [...lotOf.keys()].flatMap((id) => (id === null ? [] : dialect.text(id)));
  const conditions = [
    ...(lotOf.has(null) ? [`${loadId} IS NULL`] : []),
    ...(inOrder ? literals : [...commaLists(literals)]).map(
      (ids) => `${loadId} IN (${ids})${inOrder || lots.length === 1 ? '' : ` ORDER BY ${loadId}`}`,
    ),
  ];
  async function* stretches(): AsyncGenerator<Stretch, void> {
    for (const condition of conditions) {
      // Some drivers cannot return a column of just any name.
      const select = `SELECT ${values.map((value, i) => `${value} AS c${i}`).join(', ')} FROM ${dialect.table(table)} WHERE ${condition}`;
      for await (const page of readsTexts ? session.streamTexts!(select) : streamBytes(session, select)) {
        let stretch: Stretch | undefined;
        for (let row = 0; row < page.count; row++) {
          if (textAt(page, (row + 1) * width - 1) !== null) throw roundedJson(table.name, rounds);
          const lot = lots.length > 1 ? lotOf.get(textAt(page, (row + 1) * width - 2))! : lots[0]!;
          if (stretch && stretch.lot !== lot) yield stretch;
          if (stretch?.lot !== lot) stretch = { lot, page, from: row, to: row };
          stretch.to++;
        }
        if (stretch) yield stretch;
      }
    }
  }

  let line = 0;
  for await (const [{ lot }, run] of runsOf(stretches(), (stretch) => stretch.lot)) {
    const batches = async function* (): AsyncIterable<Batch> {
      const batch = new Batch();
      const { add, copies } = landing.variant
        ? variantReader(landing, lot, batch)
        : textReader(landing, lot, tracer, batch);
      for await (const { page, from, to } of run) {
        for (let row = from; row < to;) {
          if (batch.isFull) {
            yield batch;
            batch.clear();
          }
          const last = Math.min(to, row + batch.capacity - batch.rows);
          const shift = copies ? copyValues(page, row * width, (last - row) * width, batch) : 0;
          // A new field can lower the capacity.
          for (; row < last && batch.rows < batch.capacity; row++) {
            add(page, row * width, shift);
            batch.endRow(++line);
          }
        }
      }
      yield batch;
    };
    yield { lot, part: { name: table.name, isEscaped: true, batches } satisfies Part };
  }
}

/** Rows of one lot that follow each other in a page. */
interface Stretch {
  lot: Lot;
  page: TextRows;
  from: number;
  to: number;
}

interface RowReader {
  /** Whether it needs the page's values in the batch's arena. */
  copies: boolean;
  /** Adds the row whose first value is the page's `first`. Those values have moved by `shift`. */
  add(page: TextRows, first: number, shift: number): void;
}

const textAt = ({ bytes, spans }: TextRows, value: number): string | null =>
  spans[2 * value] === NULL_SPAN ? null : bytes.toString('utf8', spans[2 * value], spans[2 * value + 1]);

/** Copies some values to the batch's arena in one piece, and returns how far they have moved. */
function copyValues({ bytes, spans }: TextRows, first: number, count: number, { arena }: Batch): number {
  let [from, to] = [2 * first, 2 * (first + count) - 1];
  while (from < to && spans[from] === NULL_SPAN) from += 2;
  while (from < to && spans[to] === NULL_SPAN) to -= 2;
  return from < to ? arena.appendBytes(bytes.subarray(spans[from], spans[to])) - spans[to]! : 0;
}

function textReader({ fields, rescued }: Landing, { kinds, lacking }: Lot, tracer: Tracer, batch: Batch): RowReader {
  const indexes = new Map<string, number>();
  const indexOf = (name: string) => indexes.get(name) ?? indexes.set(name, batch.addField({ name })).get(name)!;
  const readers = fields.map(({ name, column }) => {
    const setText: CellSetter = (into, field, text) => into.set(field, kinds.ofText(name, text), text);
    const isText = column.type.kind === 'text';
    return {
      name,
      field: -1,
      // Most landings are of CSV, whose values need not be looked at.
      set: isText && kinds.isUntyped(name) ? undefined : isText ? setText : setterOf(column.type),
      // A column that the load lacked is missing, unless a promote or an UPDATE has filled it since.
      isLacking: lacking.includes(column.name),
    };
  });

  function addRescued(json: string | null): void {
    for (const value of (json && parseRescued(json)) || []) {
      const { fields: resolved, settings } = tracer.trace(value).provenance;
      const landed = fields.find(({ column }) => column.name === resolved.get(value.field)?.column);
      const { kind, text } = tracer.cellOf(value);
      batch.set(indexOf(landed?.name ?? settings.rename?.get(value.field) ?? value.field), kind, text);
    }
  }

  function add(page: TextRows, first: number, shift: number): void {
    const { spans } = page;
    for (let i = 0, at = 2 * first; i < readers.length; i++, at += 2) {
      const reader = readers[i]!;
      const isNull = spans[at] === NULL_SPAN;
      if (isNull && reader.isLacking) continue;
      if (reader.field < 0) reader.field = indexOf(reader.name);
      if (isNull) batch.set(reader.field, Cell.Null);
      else if (reader.set) reader.set(batch, reader.field, textAt(page, first + i)!);
      else batch.setSpan(reader.field, Cell.Untyped, spans[at]! + shift, spans[at + 1]! + shift);
    }
    for (let i = 0; i < rescued.length; i++) addRescued(textAt(page, first + readers.length + i));
  }
  return { add, copies: readers.some(({ set }) => !set) };
}

function variantReader({ aliases }: Landing, { kinds }: Lot, batch: Batch): RowReader {
  const indexes = new Map<string, number>();
  // A target's JSON may not keep the order of keys.
  const order = new Map(kinds.fields.map((name, i) => [name, i]));
  const nameOf = (key: string) => aliases.get(key) ?? key;
  const bySourceOrder = (a: string, b: string) =>
    (order.get(nameOf(a)) ?? order.size) - (order.get(nameOf(b)) ?? order.size);
  function add(page: TextRows, first: number): void {
    const json = textAt(page, first);
    const value = json === null ? null : (tryParseJson(json) ?? json);
    const members = value instanceof Map ? value : new Map(value === null ? [] : [[LONE_VALUE, value]]);
    const fresh = [...members.keys()].filter((key) => !indexes.has(key));
    for (const key of fresh.sort(bySourceOrder)) {
      const field = indexes.get(nameOf(key)) ?? batch.addField({ name: nameOf(key) });
      indexes.set(nameOf(key), field).set(key, field);
    }
    for (const [key, member] of members) {
      const [field, { kind, text }] = [indexes.get(key)!, kinds.cellOf(nameOf(key), member)];
      // Of two forms of a key in one record, at most one has a value.
      if (batch.kind(field, batch.rows) <= Cell.Null) batch.set(field, kind, text);
    }
  }
  return { add, copies: false };
}
