import { to as copyTo } from 'pg-copy-streams';
import { Arena } from '../../src/core/batch/arena';
import { NULL_SPAN, type TextRows } from '../../src/core/batch/rows';
import { observed } from '../../src/core/call';
import { BINARY_HEADER } from './binary/encoder';
import type { Connection } from './connection';

const PAGE_BYTES = 1 << 18;
const FOUR_SPACES = 0x20202020;

/** A SELECT of texts as a binary COPY, whose values are used where they lie. Runs inside a transaction. */
export async function* copyTexts(connection: Connection, select: string): AsyncIterable<TextRows> {
  connection.assertUsable();
  const sql = `COPY (${select}) TO STDOUT (FORMAT binary)`;
  const stream = connection.client.query(copyTo(sql));
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  const ended = new Promise((resolve) => stream.on('end', resolve).on('error', resolve));
  void observed(connection.purpose, sql, () => ended);
  const next = () =>
    chunks.next().then(
      ({ value }) => value,
      (error: unknown) => Promise.reject(connection.failure(error, sql)),
    );

  const decoder = new TupleDecoder();
  try {
    for (let isLast = false; !isLast;) {
      const chunk = await next();
      isLast = !chunk;
      if (chunk && decoder.add(chunk) < PAGE_BYTES) continue;
      for (let page; (page = decoder.take()).count > 0;) yield page;
    }
  } finally {
    // The protocol has no way to stop it.
    while (await next().catch(() => undefined));
  }
}

class TupleDecoder {
  readonly #input = new Arena();
  /** Where the first tuple that has not been taken starts. */
  #at = BINARY_HEADER.length;
  #hasTaken = false;
  readonly #spans = new Int32Array(PAGE_BYTES);

  /** Returns how many bytes wait. What was taken before is no longer valid. */
  add(chunk: Buffer): number {
    const input = this.#input;
    if (this.#hasTaken) {
      input.bytes.copyWithin(0, this.#at, input.used);
      input.used -= this.#at;
      [this.#at, this.#hasTaken] = [0, false];
    }
    return input.appendBytes(chunk) - this.#at;
  }

  /** The whole tuples. */
  take(): TextRows {
    const { bytes, used } = this.#input;
    const view = new DataView(bytes.buffer, bytes.byteOffset, used);
    const spans = this.#spans;
    let [count, span] = [0, 0];
    // The trailer has a width of -1.
    while (this.#at + 2 <= used && view.getInt16(this.#at) >= 0) {
      const width = view.getInt16(this.#at);
      if (span + 2 * width > spans.length) break;
      const end = readTuple(view, this.#at + 2, spans, span, width);
      if (end > used) break;
      blankLengths(view, this.#at + 2, spans, span, width);
      this.#at = end;
      span += 2 * width;
      count++;
    }
    this.#hasTaken ||= count > 0;
    return { count, bytes, spans };
  }
}

/** Returns where the tuple ends, which is past the view if it is not all there. */
function readTuple(view: DataView, at: number, spans: Int32Array, span: number, width: number): number {
  for (const last = span + 2 * width; span < last; span += 2) {
    if (at + 4 > view.byteLength) return at + 4;
    const length = view.getInt32(at);
    at += 4;
    spans[span] = length < 0 ? NULL_SPAN : at;
    spans[span + 1] = length < 0 ? NULL_SPAN : (at += length);
  }
  return at;
}

/** So that a row's bytes are text from its first value to its last. */
function blankLengths(view: DataView, at: number, spans: Int32Array, span: number, width: number): void {
  for (const last = span + 2 * width; span < last; span += 2) {
    view.setInt32(at, FOUR_SPACES);
    at = spans[span] === NULL_SPAN ? at + 4 : spans[span + 1]!;
  }
}
