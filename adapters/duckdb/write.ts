import { appendFileSync, rmSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DuckDBResult } from '@duckdb/node-api';
import { Arena } from '../../src/core/batch/arena';
import type { Rows, TypedName } from '../../src/core/batch/rows';
import type { Scratch } from '../../src/core/batch/scratch';
import { asDriftloadError } from '../../src/core/errors';
import type { TableName } from '../../src/core/target/dialect';
import { CsvEncoder } from '../shared/csv-encoder';
import { dialect } from './dialect';
import { type CsvFile, insertFromCsv } from './read-csv';
import { reformatStructured } from './structured';
import { isStructured } from './types';

type Run = (sql: string) => Promise<DuckDBResult>;

/**
 * DuckDB reads each file on one thread, so it never has to guess where a record starts. It stores a file of one row
 * group as it is, and has to join smaller ones.
 */
const ROW_GROUP_ROWS = 122_880;
const FILE_BYTES = 24 << 20;
/** No more wait while a statement reads others, so the disk holds about twice this at most. */
const WAITING_BYTES = 64 << 20;
const WRITE_BYTES = 1 << 18;
const DEFAULT_ROWS_PER_STATEMENT = 1000;

/** Runs inside a transaction. */
export async function writeRows(
  run: Run,
  table: TableName,
  source: AsyncIterable<Rows>,
  scratch: Scratch,
): Promise<number> {
  let feed: CsvFeed | undefined;
  let stored = 0;
  try {
    for await (const rows of source) {
      if (rows.count === 0) continue;
      if (feed && feed.columns !== rows.columns) {
        stored += await feed.finish();
        feed = undefined;
      }
      if (rows.columns.length === 0) {
        stored += await insertDefaults(run, table, rows.count);
      } else {
        feed ??= new CsvFeed(run, table, rows.columns, await encoderFor(run, table, rows.columns), scratch);
        await feed.add(rows);
      }
    }
    return stored + ((await feed?.finish()) ?? 0);
  } catch (error) {
    await feed?.abandon();
    throw error;
  }
}

async function encoderFor(run: Run, table: TableName, columns: readonly TypedName[]): Promise<CsvEncoder> {
  const names = columns.map(({ name }) => dialect.quote(name)).join();
  const nativeTypes = columns.some(({ type }) => isStructured(type))
    ? (await run(`SELECT ${names} FROM ${dialect.table(table)} LIMIT 0`)).columnTypes()
    : [];
  return new CsvEncoder(columns, {
    reformat: ({ name, type }, i) => (isStructured(type) ? reformatStructured(name, nativeTypes[i]!) : undefined),
    // A lone NULL would be a blank line.
    firstRowNumber: columns.length === 1 ? 0 : undefined,
  });
}

async function insertDefaults(run: Run, table: TableName, count: number): Promise<number> {
  const statement = `INSERT INTO ${dialect.table(table)} DEFAULT VALUES;`;
  for (let left = count; left > 0; left -= DEFAULT_ROWS_PER_STATEMENT) {
    await run(statement.repeat(Math.min(left, DEFAULT_ROWS_PER_STATEMENT)));
  }
  return count;
}

/** Rows with the same columns, on their way through files. DuckDB reads some while the next are encoded. */
class CsvFeed {
  readonly #output = new Arena();
  /** The last may not be full yet. */
  #files: (CsvFile & { rows: number; isFull?: boolean })[] = [];
  #inserting: Promise<void> | undefined;
  #isIdle = true;
  #stored = 0;

  constructor(
    private readonly run: Run,
    private readonly table: TableName,
    readonly columns: readonly TypedName[],
    private readonly encoder: CsvEncoder,
    private readonly scratch: Scratch,
  ) {}

  async add(rows: Rows): Promise<void> {
    if (this.#files.at(-1)?.isFull ?? true) this.#files.push({ path: this.scratch.path('.csv'), size: 0, rows: 0 });
    const file = this.#files.at(-1)!;
    const count = Math.min(rows.count, ROW_GROUP_ROWS - file.rows);
    this.encoder.encode({ ...rows, count }, this.#output);
    file.rows += count;
    file.isFull = file.rows === ROW_GROUP_ROWS || file.size + this.#output.used >= FILE_BYTES;
    if (file.isFull || this.#output.used >= WRITE_BYTES) {
      this.#write(file);
      // A source that never waits would otherwise keep signals, and the end of a statement, from being heard.
      await nextTurn();
      await this.#startIfDue();
    }
    if (count < rows.count)
      await this.add({
        ...rows,
        count: rows.count - count,
        spans: rows.spans.subarray(2 * count * rows.columns.length),
      });
  }

  /** Returns how many rows were stored. */
  async finish(): Promise<number> {
    if (this.#output.used > 0) this.#write(this.#files.at(-1)!);
    if (this.#files.length > 0) await this.#startInsert(this.#files.length);
    await this.#inserting;
    return this.#stored;
  }

  async abandon(): Promise<void> {
    await this.#inserting?.catch(() => {});
    remove(this.#files);
  }

  #write(file: CsvFile): void {
    try {
      appendFileSync(file.path, this.#output.bytes.subarray(0, this.#output.used));
      file.size += this.#output.used;
      this.#output.clear();
    } catch (error) {
      throw asDriftloadError(error);
    }
  }

  async #startIfDue(): Promise<void> {
    const full = this.#files.filter(({ isFull }) => isFull);
    const areRowGroups = full.length > 0 && full.every(({ rows }) => rows === ROW_GROUP_ROWS);
    if ((this.#isIdle && areRowGroups) || full.reduce((total, { size }) => total + size, 0) >= WAITING_BYTES)
      await this.#startInsert(full.length);
  }

  async #startInsert(count: number): Promise<void> {
    await this.#inserting;
    this.#isIdle = false;
    this.#inserting = this.#insert(this.#files.splice(0, count));
    // Its failure is thrown where it is next awaited.
    this.#inserting.catch(() => {});
  }

  async #insert(files: CsvFile[]): Promise<void> {
    try {
      const { rowsChanged } = await this.run(insertFromCsv(this.table, this.columns, files));
      this.#stored += rowsChanged;
    } finally {
      remove(files);
      this.#isIdle = true;
    }
  }
}

function remove(files: CsvFile[]): void {
  for (const { path } of files) rmSync(path, { force: true });
}
