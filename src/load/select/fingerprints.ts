import { isAbsolute, relative, resolve, sep } from 'node:path';
import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Arena } from '../../core/batch/arena';
import type { Batch, Part } from '../../core/batch/batch';
import { usageError } from '../../core/errors';
import type { SourceFile } from '../../core/source/source';
import { locationOf } from '../../core/source/urls';
import { Cell, CELL_NAMES } from '../../core/values/cell';
import { type Bytes, fileBytes } from '../../read/formats/bytes';
import { hashInThread } from './hash-thread';

// What these hash is a stored format: see docs/stored-formats.md.

const ALGORITHM = 'sha256';
const CHUNKS_PER_TURN = 64;

/** From here on, a hash takes longer than a thread's start. */
export const LARGE_FILE_BYTES = 32 << 20;

/** Hashes each file once, however often a load starts over. */
export class Fingerprints {
  readonly #hashes = new Map<string, Promise<string>>();
  readonly #stopper = new AbortController();
  #hasLargeFile = false;
  /** Large files take turns. */
  #thread: Promise<string | undefined> | undefined;

  /** Of its first `size` bytes. */
  async of(file: SourceFile, size = file.size): Promise<string> {
    // Nothing is known of the start of such a file, so it never counts as having grown.
    if (file.remote) return size === file.size ? file.remote.hash : '';
    const key = `${size} ${file.stamp} ${file.location}`;
    if (!this.#hashes.has(key)) this.#hashes.set(key, this.#hash(file, size));
    return this.#hashes.get(key)!.catch((error: unknown) => {
      this.#hashes.delete(key);
      throw error;
    });
  }

  /** Has a large file hashed while its rows are written. Call `stop` once no hash is wanted any more. */
  start(file: SourceFile): void {
    if (file.size >= LARGE_FILE_BYTES) this.of(file).catch(() => {});
  }

  stop(): void {
    if (this.#hasLargeFile) this.#stopper.abort();
  }

  async #hash(file: SourceFile, size: number): Promise<string> {
    this.#hasLargeFile ||= size >= LARGE_FILE_BYTES;
    const path = await file.local();
    if (size >= LARGE_FILE_BYTES) {
      const { signal } = this.#stopper;
      const inThread = () => hashInThread(ALGORITHM, path, size, signal).catch(() => undefined);
      const hash = await (this.#thread = Promise.resolve(this.#thread).then(inThread));
      if (hash) return hash;
      // Otherwise threads are forbidden here, or the reading below tells what is wrong with the file.
      signal.throwIfAborted();
    }
    return hashOf(fileBytes(path, file.path, size));
  }
}

/** Of its first `size` bytes. */
export async function hashOf(bytes: Bytes, size = Infinity): Promise<string> {
  const hash = createHash(ALGORITHM);
  let [chunks, left] = [0, size];
  for await (const chunk of bytes.chunks()) {
    hash.update(chunk.subarray(0, Math.min(left, chunk.length)));
    if ((left -= chunk.length) <= 0) break;
    if (++chunks % CHUNKS_PER_TURN === 0) await nextTurn();
  }
  return hash.digest('hex');
}

/** Of a batch's files and records. The order of a record's keys does not matter. */
export async function hashBatch(fileHashes: readonly string[], parts: readonly Part[]): Promise<string> {
  const hash = createHash('sha256').update(fileHashes.join('\n'));
  const text = new Arena();
  for (const part of parts) {
    const bad = createHash('sha256');
    for await (const batch of part.batches()) {
      appendRecords(batch, text);
      hash.update(text.bytes.subarray(0, text.used));
      text.clear();
      for (const record of batch.bad) bad.update(`${record.text}\n`);
      await nextTurn();
    }
    hash.update(bad.digest());
  }
  return hash.digest('hex');
}

/** Each value as `"key"kind3:abc`, with its length in UTF-16 units, and a line break after each record. */
function appendRecords(batch: Batch, text: Arena): void {
  const fields = batch.fields.map(({ name }, field) => ({ key: JSON.stringify(name), field, labels: [] as Buffer[] }));
  fields.sort((a, b) => (a.key < b.key ? -1 : 1));
  const { kinds, starts, ends, capacity, arena } = batch;
  for (let row = 0; row < batch.rows; row++) {
    for (const { key, field, labels } of fields) {
      const at = field * capacity + row;
      const kind: Cell = kinds[at]!;
      if (kind === Cell.Absent) continue;
      const label = (labels[kind] ??= Buffer.from(key + (CELL_NAMES.get(kind) ?? 'null')));
      const start = starts[at]!;
      const end = kind === Cell.Null ? start : ends[at]!;
      text.appendSpan(label, 0, label.length);
      text.appendCount(utf16Length(arena.bytes, start, end));
      text.append(':');
      text.appendSpan(arena.bytes, start, end);
    }
    text.append('\n');
  }
}

function utf16Length(bytes: Buffer, start: number, end: number): number {
  let length = 0;
  for (let at = start; at < end; at++) if ((bytes[at]! & 0xc0) !== 0x80) length += bytes[at]! >= 0xf0 ? 2 : 1;
  return length;
}

export const isUrl = (location: string): boolean => /^[a-z][\w+.-]*:\/\/|^@/i.test(location);

export const isLocation = (path: string): boolean => isUrl(path) || isAbsolute(path);

/** The path by which the ledger knows a file. */
export function fileKey(location: string, sourceRoot: string | undefined): string {
  if (sourceRoot === undefined) return location;
  if (isUrl(location)) {
    const prefix = locationOf(sourceRoot).replace(/\/?$/, '/');
    if (location.startsWith(prefix)) return location.slice(prefix.length);
  } else {
    const path = relative(resolve(sourceRoot), location);
    if (path.split(sep)[0] !== '..' && !isAbsolute(path)) return path.replaceAll(sep, '/');
  }
  throw usageError(`${location} is not below the source_root, ${locationOf(sourceRoot)}.`);
}
