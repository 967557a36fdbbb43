// Both sides are compared as the tuples of a binary COPY, while the server sends the one and the client reads the other.

import { Arena } from '../../../src/core/batch/arena';
import type { Rows, TypedName } from '../../../src/core/batch/rows';
import type { Scratch } from '../../../src/core/batch/scratch';
import type { Comparer, Comparison, Differences } from '../../../src/core/target/comparison';
import type { TableName } from '../../../src/core/target/dialect';
import { scaleOfType } from '../../../src/core/values/types';
import { BinaryEncoder, type Tuples } from '../binary/encoder';
import { relationOf } from '../catalog';
import type { Connection } from '../connection';
import { TupleCopy } from '../copy';
import { copyOut } from '../copy-out';
import { destinationOf } from '../describe';
import { dialect, type PostgresColumn } from '../dialect';
import { KeyIndex, MOST_KEYS, NO_ENTRY, Seen } from './key-index';
import { PendingTuples } from './pending-tuples';

/** Its bytes tell apart what its equality does not: 1.5 from 1.50, or 0 from -0. */
const hasSpellings = ({ type }: TypedName): boolean => type.kind === 'decimal' || type.kind === 'float';

const isComparable = ({ type, collation, textType }: PostgresColumn): boolean =>
  type.kind !== 'json' && !collation && !textType;

/** Undefined unless equal values are sure to have equal bytes, and the keys are likely to fit in memory. */
export async function comparerFor(
  connection: Connection,
  comparison: Comparison,
  first: Rows,
  scratch: Scratch,
): Promise<Comparer | undefined> {
  const { table, key, values, mark, staging } = comparison;
  const isExact = key.every((column) => !hasSpellings(column) || scaleOfType(column.type) === 0);
  if (connection.charset || !isExact || ![...key, ...values].every(isComparable)) return undefined;

  const { types } = await destinationOf(connection, staging);
  const columns = [...key, ...values.filter(hasSpellings), ...values.filter((column) => !hasSpellings(column))];
  const compared = BinaryEncoder.for([...columns, mark.column], types, first.columns);
  const whole = BinaryEncoder.for(first.columns, types);
  if (!compared || !whole) return undefined;

  const [row] = await connection.rows(`SELECT reltuples FROM pg_class WHERE oid = ${relationOf(table)}`);
  const { view, bounds } = compared.tuplesOf({ ...first, count: 1 }, new Arena());
  const expected = Number(row![0]);
  if (!KeyIndex.holds(expected, endOfValues(view, bounds[0]! + 2, key.length) - 2)) return undefined;
  // No text is the one byte of a boolean, so a marked row is like no other. The limit ends a COPY that is of no use.
  const select = `SELECT ${dialect.nameList(columns)}, CASE WHEN ${mark.isStored} THEN TRUE END
    FROM ${comparison.stored} LIMIT ${MOST_KEYS + 1}`;
  const index = new KeyIndex(expected);
  return new TupleComparer(
    connection,
    comparison,
    copyOut(connection, select),
    index,
    { compared, whole, columns: first.columns },
    scratch,
  );
}

function endOfValues(view: DataView, at: number, count: number): number {
  for (let i = 0; i < count; i++) at += 4 + Math.max(0, view.getInt32(at));
  return at;
}

class TupleComparer implements Comparer {
  /** The rows that differ, or whose stored row has not come yet, while the server is still sending. */
  readonly #pending: PendingTuples;
  readonly #output = new Arena();
  /** For each value that has spellings, which come first: whether it is a float. */
  readonly #areFloats: boolean[];
  #entries = new Int32Array(0);
  #copy: TupleCopy | undefined;
  #hasAllStored = false;

  constructor(
    private readonly connection: Connection,
    private readonly comparison: Comparison,
    private readonly stored: AsyncGenerator<Tuples>,
    private readonly index: KeyIndex,
    private readonly encoders: { compared: BinaryEncoder; whole: BinaryEncoder; columns: Rows['columns'] },
    scratch: Scratch,
  ) {
    this.#pending = new PendingTuples(scratch);
    this.#areFloats = comparison.values.filter(hasSpellings).map(({ type }) => type.kind === 'float');
  }

  async add(rows: Rows): Promise<boolean> {
    const [index, stride] = [this.index, 2 * rows.columns.length];
    // Where both sides are in one order, each row then finds its stored one.
    if (!(await this.#readStored(index.counts.new + rows.count))) return false;
    if (!this.#enter(Seen.New, this.encoders.compared.tuplesOf(rows, this.#output))) return false;

    const entries: number[] = [];
    for (let row = 0; row < rows.count; row++) {
      if (index.has(this.#entries[row]!, Seen.Equal)) continue;
      rows.spans.copyWithin(entries.length * stride, row * stride, (row + 1) * stride);
      entries.push(this.#entries[row]!);
    }
    const tuples = this.encoders.whole.tuplesOf({ ...rows, count: entries.length }, this.#output);
    if (this.#hasAllStored) await (await this.#staging()).add([this.#output.bytes.subarray(0, this.#output.used)]);
    else this.#pending.add(tuples, entries);
    return true;
  }

  async finish(): Promise<Differences | undefined> {
    if (!(await this.#readStored(Infinity))) return undefined;
    await (await this.#staging()).finish();
    const { stored, both, equal } = this.index.counts;
    const writeMissing = async (table: TableName) => {
      const copy = new TupleCopy(this.connection, table, this.comparison.key);
      await copy.add(this.#missingTuples());
      await copy.finish();
    };
    return { unchanged: equal, changed: both - equal, missing: stored - both, writeMissing };
  }

  async close(): Promise<void> {
    await this.stored.return(undefined);
    // To abort it would spoil a transaction that other operations share. If it fails, the next statement says so.
    await this.#copy?.finish().catch(() => {});
  }

  /** It starts as soon as the stored rows are in, since a server may not let a transaction wait. */
  async #staging(): Promise<TupleCopy> {
    if (this.#copy) return this.#copy;
    this.#copy = new TupleCopy(this.connection, this.comparison.staging, this.encoders.columns);
    for await (const page of this.#pending.pages((entry) => !this.index.has(entry, Seen.Equal)))
      await this.#copy.add(page);
    return this.#copy;
  }

  *#missingTuples(): Generator<Uint8Array> {
    const width = Buffer.alloc(2);
    width.writeInt16BE(this.comparison.key.length);
    for (const key of this.index.missingKeys()) yield* [width, key];
  }

  async #readStored(wanted: number): Promise<boolean> {
    while (!this.#hasAllStored && this.index.counts.stored < wanted) {
      const { done, value } = await this.stored.next();
      if (done) this.#hasAllStored = true;
      else if (!this.#enter(Seen.Stored, value)) return false;
    }
    return true;
  }

  /** Leaves each tuple's entry in `#entries`. False if one got none. */
  #enter(side: Seen.Stored | Seen.New, { count, view, bounds }: Tuples): boolean {
    if (this.#entries.length < count) this.#entries = new Int32Array(count);
    const [index, entries, keyWidth] = [this.index, this.#entries, this.comparison.key.length];
    for (let i = 0; i < count; i++) {
      const start = bounds[2 * i]! + 2;
      const middle = endOfValues(view, start, keyWidth);
      this.#respell(view, middle);
      if ((entries[i] = index.add(side, view, start, middle, bounds[2 * i + 1]!)) === NO_ENTRY) return false;
    }
    return true;
  }

  /** Clears each numeric's scale, and the sign of each float that is zero. */
  #respell(view: DataView, at: number): void {
    for (const isFloat of this.#areFloats) {
      const length = view.getInt32(at);
      at += 4;
      if (length < 0) continue;
      if (!isFloat) view.setInt16(at + 6, 0);
      else if ((length === 4 ? view.getFloat32(at) : view.getFloat64(at)) === 0) view.setInt8(at, 0);
      at += length;
    }
  }
}
