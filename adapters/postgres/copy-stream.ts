import { setImmediate as nextTurn } from 'node:timers/promises';
import { from as copyFrom, type CopyStreamQuery } from 'pg-copy-streams';
import { Arena } from '../../src/core/batch/arena';
import { observed } from '../../src/core/call';
import type { DriftloadError } from '../../src/core/errors';
import type { Connection } from './connection';

/** Above any socket's high-water mark, so that a finished write means that the socket is done with the bytes. */
const CHUNK_BYTES = 1 << 18;

/** A running COPY. Two buffers take turns: the socket drains one while the caller fills the other. */
export class CopyStream {
  output = new Arena();
  #spare = new Arena();
  #sending: Promise<void> | undefined;
  #stopWaiting: (() => void) | undefined;
  #failure: DriftloadError | undefined;
  #hasEnded = false;
  readonly #ended: Promise<void>;
  readonly #stream: CopyStreamQuery;

  constructor(connection: Connection, sql: string) {
    connection.assertUsable();
    this.#stream = connection.client.query(copyFrom(sql));
    this.#ended = new Promise((resolve) => {
      const end = () => {
        this.#hasEnded = true;
        // A write is never called back once the connection has gone.
        this.#stopWaiting?.();
        resolve();
      };
      this.#stream.on('finish', end).on('error', (error) => {
        this.#failure ??= connection.failure(error, sql);
        end();
      });
    });
    // The driver writes a message's head and its body apart, and each write wakes the server.
    const { connection: wire } = connection.client;
    const cork = () => {
      wire.stream.cork();
      void nextTurn().then(() => wire.stream.uncork());
    };
    wire.prependOnceListener('copyInResponse', cork);
    void this.#ended.then(() => wire.off('copyInResponse', cork));
    void observed(connection.purpose, sql, () => this.#ended);
  }

  async sendIfFull(): Promise<void> {
    if (this.output.used >= CHUNK_BYTES) await this.#send();
    else if (this.#failure) throw this.#failure;
  }

  /** Returns how many rows the server stored. */
  async finish(): Promise<number> {
    await this.#send();
    await this.#sending;
    if (!this.#failure) this.#stream.end();
    await this.#ended;
    if (this.#failure) throw this.#failure;
    return this.#stream.rowCount;
  }

  /** Leaves the connection ready for a rollback. */
  async abort(): Promise<void> {
    if (!this.#hasEnded) this.#stream.destroy(new Error('the load was abandoned'));
    await this.#ended;
  }

  async #send(): Promise<void> {
    await this.#sending;
    if (this.#failure) throw this.#failure;
    const full = this.output;
    this.#sending = new Promise((resolve) => {
      this.#stopWaiting = resolve;
      this.#stream.write(full.bytes.subarray(0, full.used), () => resolve());
    });
    this.output = this.#spare;
    this.output.clear();
    this.#spare = full;
  }
}
