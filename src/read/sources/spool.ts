import { closeSync, openSync, readSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Arena } from '../../core/batch/arena';
import { Batch, type Field, type Part } from '../../core/batch/batch';
import type { Scratch } from '../../core/batch/scratch';
import { DriftloadError, interrupted } from '../../core/errors';

const WRITE_BYTES = 2 << 20;

/** What precedes a batch's arrays in the spool, as JSON after its own length. */
function headerOf({ rows, capacity, bad, notices, fields, arena: { used, hasLoneSurrogates } }: Batch) {
  return { ofBatch: { rows, capacity, bad, notices }, ofArena: { used, hasLoneSurrogates }, fieldCount: fields.length };
}

/** Reads a part to its end, and returns one that reads the same batches again as often as asked. */
export async function spoolPart(part: Part, scratch: Scratch, signal?: AbortSignal): Promise<Part> {
  const path = scratch.path('.spool');
  const writer = new SpoolWriter(await open(path, 'wx', 0o600));
  let count = 0;
  // Kept as they are at the end: a source may withdraw a declared type that its values turn out to break.
  let fields: readonly Field[] = [];
  try {
    for await (const batch of part.batches()) {
      await writer.add(batch);
      fields = batch.fields;
      count++;
      // A producer that never waits would otherwise keep signals and timers out.
      await nextTurn();
      if (signal?.aborted) throw interrupted();
    }
    await writer.finish();
  } finally {
    await writer.close();
  }

  const { name, isEscaped, detected, guesses, warnings, layout } = part;
  const spooled = { name, isEscaped, detected, guesses, warnings, layout, progress: 0, batches };
  async function* batches(): AsyncIterable<Batch> {
    const batch = new Batch();
    const reading = openSync(path, 'r');
    try {
      for (let done = 1; done <= count; done++) {
        readBatch(reading, batch, fields);
        spooled.progress = done / count;
        yield batch;
      }
    } finally {
      closeSync(reading);
    }
  }
  return spooled;
}

/** The batch's memory as it is: nothing is encoded, so both ways cost only a copy. */
function arraysOf(batch: Batch): Uint8Array[] {
  const cells = batch.fields.length * batch.capacity;
  const first = (array: Uint8Array | Int32Array | Float64Array, length: number) =>
    new Uint8Array(array.buffer, array.byteOffset, length * array.BYTES_PER_ELEMENT);
  return [
    ...[batch.kinds, batch.starts, batch.ends].map((array) => first(array, cells)),
    ...[batch.lines, batch.recordStarts, batch.recordEnds].map((array) => first(array, batch.rows)),
    first(batch.arena.bytes, batch.arena.used),
  ];
}

/** Two buffers take turns: another thread writes one while the next batches fill the other. */
class SpoolWriter {
  #output = new Arena();
  #spare = new Arena();
  #writing: Promise<void> | undefined;

  constructor(private readonly file: FileHandle) {}

  async add(batch: Batch): Promise<void> {
    const json = Buffer.from(`    ${JSON.stringify(headerOf(batch))}`);
    json.writeUInt32LE(json.length - 4);
    for (const array of [json, ...arraysOf(batch)]) {
      for (let at = 0; at < array.length; at += WRITE_BYTES) {
        this.#output.appendBytes(array.subarray(at, at + WRITE_BYTES));
        if (this.#output.used >= WRITE_BYTES) await this.#write();
      }
    }
  }

  async finish(): Promise<void> {
    await this.#write();
    await this.#writing;
  }

  async close(): Promise<void> {
    await this.#writing?.catch(() => {});
    await this.file.close();
  }

  async #write(): Promise<void> {
    await this.#writing;
    const full = this.#output;
    [this.#output, this.#spare] = [this.#spare, full];
    this.#output.clear();
    this.#writing = this.#writeAll(full);
    // Its failure is thrown where it is next awaited.
    this.#writing.catch(() => {});
  }

  async #writeAll({ bytes, used }: Arena): Promise<void> {
    for (let at = 0; at < used;) at += (await this.file.write(bytes, at, used - at)).bytesWritten;
  }
}

function readBatch(file: number, batch: Batch, fields: readonly Field[]): void {
  const length = fill(file, Buffer.allocUnsafe(4)).readUInt32LE();
  const header = JSON.parse(fill(file, Buffer.allocUnsafe(length)).toString()) as ReturnType<typeof headerOf>;
  batch.clear();
  for (const field of fields.slice(batch.fields.length, header.fieldCount)) batch.fields.push(field);
  const cells = batch.fields.length * header.ofBatch.capacity;
  if (batch.kinds.length < cells) {
    batch.kinds = new Uint8Array(cells);
    batch.starts = new Int32Array(cells);
    batch.ends = new Int32Array(cells);
  }
  Object.assign(batch, header.ofBatch);
  batch.arena.reserve(header.ofArena.used);
  Object.assign(batch.arena, header.ofArena);
  for (const array of arraysOf(batch)) fill(file, array);
}

function fill<T extends Uint8Array>(file: number, bytes: T): T {
  for (let at = 0, read; at < bytes.length; at += read) {
    read = readSync(file, bytes, at, bytes.length - at, null);
    if (read === 0) throw new DriftloadError('io', 'A temporary file was cut short. Check the space in TMPDIR.');
  }
  return bytes;
}
