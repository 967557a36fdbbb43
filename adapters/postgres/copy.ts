import type { Arena } from '../../src/core/batch/arena';
import { type Rows, textRowsOf, type TypedName } from '../../src/core/batch/rows';
import type { TableName } from '../../src/core/target/dialect';
import { commaLists } from '../../src/core/target/sql-text';
import { CsvEncoder, type Reformat } from '../shared/csv-encoder';
import { arrayLiteral } from './arrays';
import { BINARY_HEADER, BINARY_TRAILER, BinaryEncoder } from './binary/encoder';
import type { BaseType } from './catalog';
import type { Connection } from './connection';
import { CopyStream } from './copy-stream';
import { type Destination, destinationOf } from './describe';
import { dialect } from './dialect';
import { escapeRows } from './encoding';

/** One statement, for as long as the rows keep their columns. */
interface Insertion {
  add(rows: Rows): Promise<void>;
  /** Returns how many rows were stored. */
  finish(): Promise<number>;
  abort(): Promise<void>;
}

interface Encoder {
  encode(rows: Rows, output: Arena): void;
}

const reformatArray: Reformat = (bytes, start, end) => arrayLiteral(bytes.toString('utf8', start, end));

/** Runs inside a transaction, which it aborts if it fails. */
export async function writeRows(
  connection: Connection,
  table: TableName,
  source: AsyncIterable<Rows>,
): Promise<number> {
  let destination: Destination | undefined;
  let columns: readonly TypedName[] | undefined;
  let insertion: Insertion | undefined;
  let stored = 0;
  try {
    for await (const rows of source) {
      if (rows.count === 0) continue;
      if (!insertion || rows.columns !== columns) {
        stored += (await insertion?.finish()) ?? 0;
        columns = rows.columns;
        destination ??= await destinationOf(connection, table);
        if (columns.length === 0) insertion = insertDefaults(connection, table);
        else if (destination.hasRowSecurity) insertion = insertValues(connection, table, columns);
        else insertion = copy(connection, table, columns, destination.types);
      }
      await insertion.add(connection.charset ? escapeRows(rows, connection.charset) : rows);
    }
    return stored + ((await insertion?.finish()) ?? 0);
  } catch (error) {
    await insertion?.abort();
    connection.spoil();
    throw error;
  }
}

const copyStatement = (table: TableName, columns: readonly TypedName[], format: string): string =>
  `COPY ${dialect.table(table)} (${dialect.nameList(columns)}) FROM STDIN (FORMAT ${format})`;

/** A running binary COPY, for rows that are tuples already. Runs inside a transaction. */
export class TupleCopy {
  readonly #stream: CopyStream;
  #finishing: Promise<unknown> | undefined;

  constructor(connection: Connection, table: TableName, columns: readonly TypedName[]) {
    this.#stream = new CopyStream(connection, copyStatement(table, columns, 'binary'));
    this.#stream.output.appendBytes(BINARY_HEADER);
  }

  add(pieces: Iterable<Uint8Array>): Promise<void> {
    for (const piece of pieces) this.#stream.output.appendBytes(piece);
    return this.#stream.sendIfFull();
  }

  async finish(): Promise<void> {
    if (!this.#finishing) this.#stream.output.appendBytes(BINARY_TRAILER);
    await (this.#finishing ??= this.#stream.finish());
  }
}

function copy(
  connection: Connection,
  table: TableName,
  columns: readonly TypedName[],
  types: Map<string, BaseType>,
): Insertion {
  const binary = BinaryEncoder.for(columns, types);
  const encoder: Encoder =
    binary ?? new CsvEncoder(columns, { reformat: ({ type }) => (type.kind === 'array' ? reformatArray : undefined) });
  const stream = new CopyStream(connection, copyStatement(table, columns, binary ? 'binary' : 'csv'));
  if (binary) stream.output.appendBytes(BINARY_HEADER);
  return {
    add(rows) {
      encoder.encode(rows, stream.output);
      return stream.sendIfFull();
    },
    finish() {
      if (binary) stream.output.appendBytes(BINARY_TRAILER);
      return stream.finish();
    },
    abort: () => stream.abort(),
  };
}

/** COPY refuses a table whose policies apply to the role. INSERT checks each row against them. */
function insertValues(connection: Connection, table: TableName, columns: readonly TypedName[]): Insertion {
  const literal = (stored: string | null, i: number) => {
    if (stored === null) return 'NULL';
    // The connection escapes SQL itself.
    const text = connection.charset?.unescape(stored) ?? stored;
    return dialect.text(columns[i]!.type.kind === 'array' ? arrayLiteral(text) : text);
  };
  let count = 0;
  return {
    async add(rows) {
      for (const values of commaLists(
        textRowsOf(rows, columns.length).map((row) => `(${row.map(literal).join(', ')})`),
      )) {
        const sql = dialect.insertSelect(table, dialect.nameList(columns), `VALUES ${values}`);
        count += (await connection.run(sql)).rowCount ?? 0;
      }
    },
    finish: async () => count,
    async abort() {},
  };
}

/** COPY cannot name no columns. */
function insertDefaults(connection: Connection, table: TableName): Insertion {
  let count = 0;
  return {
    async add(rows) {
      count += rows.count;
    },
    async finish() {
      const sql = `INSERT INTO ${dialect.table(table)} SELECT FROM generate_series(1, ${count})`;
      return (await connection.run(sql)).rowCount ?? 0;
    },
    async abort() {},
  };
}
