import type { Duplex } from 'node:stream';
import type { Connection as Wire, Submittable } from 'pg';
import { Arena } from '../../src/core/batch/arena';
import { observed } from '../../src/core/call';
import { BINARY_HEADER, BINARY_TRAILER, type Tuples } from './binary/encoder';
import type { Connection } from './connection';

const PAGE_BYTES = 1 << 18;
const PAGE_TUPLES = 4096;

/** A message is its kind, then its length, which counts itself. */
const MESSAGE_HEAD = 5;
const [COPY_DATA, COPY_DONE, ERROR] = Buffer.from('dcE');

/** A SELECT as a binary COPY. A page is valid until the next is asked for. Runs inside a transaction. */
export async function* copyOut(connection: Connection, select: string): AsyncGenerator<Tuples> {
  connection.assertUsable();
  const sql = `COPY (${select}) TO STDOUT (FORMAT binary)`;
  const copy = connection.client.query(new CopyOut(sql));
  void observed(connection.purpose, sql, () => copy.ended);
  const next = () => copy.next().catch((error: unknown) => Promise.reject(connection.failure(error, sql)));
  let page: Tuples | undefined;
  try {
    while ((page = await next())) yield page;
  } finally {
    // The protocol has no way to stop it.
    while (page) page = await next().catch(() => undefined);
  }
}

/**
 * Each row is a message, and the driver takes longer over one than the server does. So this reads the socket in its
 * place until the rows end, as pg-copy-streams does, and hands it every other message.
 */
class CopyOut implements Submittable {
  readonly ended: Promise<void>;
  readonly #input = new Arena(2 * PAGE_BYTES);
  readonly #bounds = new Int32Array(2 * PAGE_TUPLES);
  readonly #chunks: Buffer[] = [];
  /** Where the first message that has not been taken starts. */
  #at = 0;
  #hasHeader = true;
  #borrowed: { socket: Duplex; toDriver(bytes: Buffer): void } | undefined;
  #outcome: { error?: unknown } | undefined;
  #wake = () => {};
  #end = () => {};
  /** Under `query_timeout` the driver puts its own here, which stops its timer. */
  callback = () => {};

  constructor(readonly text: string) {
    this.ended = new Promise((resolve) => (this.#end = resolve));
  }

  submit(wire: Wire): void {
    const socket = wire.stream;
    // The driver's parser is the only listener.
    const toDriver = socket.listeners('data')[0] as (bytes: Buffer) => void;
    this.#borrowed = { socket, toDriver };
    socket.off('data', toDriver).on('data', this.#onData);
    wire.query(this.text);
  }

  /** Undefined after the last. */
  async next(): Promise<Tuples | undefined> {
    for (;;) {
      const page = this.#take();
      if (page.count > 0) return page;
      if (this.#outcome) return this.#outcome.error ? Promise.reject(this.#outcome.error) : undefined;
      if (this.#chunks.length === 0)
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
          this.#borrowed?.socket.resume();
        });
      this.#refill();
    }
  }

  /** The driver gets rows only after it has timed the statement out. */
  handleCopyData(): void {}

  handleCommandComplete(): void {}

  handleReadyForQuery(): void {
    this.#finish({});
  }

  handleError(error: unknown): void {
    this.#finish({ error });
  }

  readonly #onData = (chunk: Buffer): void => {
    this.#chunks.push(chunk);
    if (this.#chunks.length === 8) this.#borrowed!.socket.pause();
    this.#wake();
  };

  #refill(): void {
    const input = this.#input;
    if (this.#at > 0) input.bytes.copyWithin(0, this.#at, input.used);
    input.used -= this.#at;
    this.#at = 0;
    for (const chunk of this.#chunks.splice(0)) input.appendBytes(chunk);
    input.reserve(4);
  }

  /** The whole tuples that have come. */
  #take(): Tuples {
    const { bytes, used } = this.#input;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const bounds = this.#bounds;
    let count = 0;
    while (this.#borrowed && count < PAGE_TUPLES && this.#at + MESSAGE_HEAD <= used) {
      const at = this.#at;
      const end = at + 1 + view.getInt32(at + 1);
      if (bytes[at] === COPY_DONE || bytes[at] === ERROR) this.#giveBack();
      if (!this.#borrowed || end > used) break;
      this.#at = end;
      if (bytes[at] !== COPY_DATA) {
        this.#borrowed.toDriver(Buffer.from(bytes.subarray(at, end)));
        continue;
      }
      bounds[2 * count] = at + MESSAGE_HEAD + (this.#hasHeader ? BINARY_HEADER.length : 0);
      bounds[2 * count + 1] = end;
      this.#hasHeader = false;
      if (end - bounds[2 * count]! > BINARY_TRAILER.length) count++;
    }
    return { count, view, bounds };
  }

  /** With all that has not been taken. */
  #giveBack(): void {
    const { socket, toDriver } = this.#borrowed!;
    this.#borrowed = undefined;
    socket.off('data', this.#onData).on('data', toDriver).resume();
    const rest = Buffer.concat([this.#input.bytes.subarray(this.#at, this.#input.used), ...this.#chunks.splice(0)]);
    if (!socket.destroyed) toDriver(rest);
  }

  #finish(outcome: { error?: unknown }): void {
    this.#outcome ??= outcome;
    if (this.#borrowed) this.#giveBack();
    this.callback();
    this.#wake();
    this.#end();
  }
}
