import { closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { chmod, copyFile, truncate, writeFile } from 'node:fs/promises';

/** Bytes that can be read from the start as often as needed: a file, or what a gzip expands to. */
export interface Bytes {
  /** How messages name it. Its extension is a hint of the format. */
  readonly name: string;
  /** Unknown for a compressed stream. */
  readonly size?: number;
  /** A chunk is valid only until the next is asked for. */
  chunks(): AsyncIterable<Buffer>;
}

const CHUNK_BYTES = 1 << 18;

/** From a reading that has come to its end. A buffer for each of thousands of files would pile up between collections. */
let spare: Buffer | undefined;

/** `size` bytes of a file from `start`, so that it reads the same while someone appends to it. */
export function fileBytes(path: string, name: string, size: number, start = 0): Bytes {
  // Reads block, which is several times cheaper for small files; the loader yields between batches.
  async function* chunks(): AsyncIterable<Buffer> {
    const buffer = spare ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
    spare = undefined;
    const file = openSync(path, 'r');
    try {
      for (let at = 0; at < size;) {
        const read = readSync(file, buffer, 0, Math.min(buffer.length, size - at), start + at);
        if (read === 0) return;
        at += read;
        yield buffer.subarray(0, read);
      }
      spare = buffer;
    } finally {
      closeSync(file);
    }
  }
  return { name, size, chunks };
}

export const viewOf = (data: ArrayBufferView): DataView => new DataView(data.buffer, data.byteOffset, data.byteLength);

/** A file on this machine. Only its first `size` bytes count; `name` is for messages. */
export interface LocalFile {
  path: string;
  name: string;
  size: number;
}

/** Shorter than `length` where the file ends first. */
export function readRange(path: string, start: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  const file = openSync(path, 'r');
  try {
    let filled = 0;
    for (let read = -1; read !== 0 && filled < length; filled += read) {
      read = readSync(file, bytes, filled, Math.min(length - filled, 1 << 30), start + filled);
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}

/** Copies the first `size` bytes, at no cost on a file system that can share blocks. */
export async function copyStart(from: string, to: string, size: number): Promise<void> {
  await copyFile(from, to, constants.COPYFILE_FICLONE);
  await chmod(to, 0o600);
  await truncate(to, size);
}

export async function headOf(bytes: Bytes, length: number): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of bytes.chunks()) {
    head = Buffer.concat([head, chunk.subarray(0, length - head.length)]);
    if (head.length === length) break;
  }
  return head;
}

/** Writes them out, for a format that is read from its end. */
export async function spool(bytes: Bytes, path: string): Promise<LocalFile> {
  await writeFile(path, bytes.chunks(), { flag: 'wx', mode: 0o600 });
  return { path, name: bytes.name, size: statSync(path).size };
}
