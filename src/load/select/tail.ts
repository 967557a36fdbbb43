import { createHash } from 'node:crypto';
import type { BadRecord, Part } from '../../core/batch/batch';
import type { SourceFile } from '../../core/source/source';
import { type Bytes, fileBytes, readRange, spool } from '../../read/formats/bytes';
import { openFile } from '../../read/formats/open';
import { allowanceOf } from '../../read/formats/refusals';
import type { FileEntry } from '../../state/ledger/entries';
import type { Load } from '../context';
import { hashOf } from './fingerprints';

/** A line break, in UTF-8 or UTF-16, just before or just after the middle of four bytes. */
const BREAK_IN_MIDDLE = /^(?:.[\r\n]|[\r\n]\0|..\0?[\r\n])/s;

/** The line of the last record in a file's first `size` bytes. Undefined unless they are text that ends with a record. */
export async function endOfPrefix(
  load: Load,
  file: Pick<SourceFile, 'path' | 'size' | 'local'>,
  size: number,
): Promise<number | undefined> {
  const path = await file.local();
  const around = readRange(path, Math.max(0, size - 2), 4).toString('latin1');
  if (!BREAK_IN_MIDDLE.test(size < 2 ? ` ${around}` : around)) return undefined;

  const context = { options: load.settings, scratch: load.operation.scratch };
  const [part] = await openFile({ path, name: file.path, size }, context);
  if (!part) return undefined;
  let lastLine = 0;
  let lastBad: BadRecord | undefined;
  for await (const { rows, lines, bad, notices } of part.batches()) {
    lastBad = bad.at(-1) ?? lastBad;
    // A footer's lines may hold records once the file has grown.
    const lastNotice = load.settings.skip_footer ? undefined : notices.at(-1);
    lastLine = Math.max(lastLine, lines[rows - 1] ?? 0, bad.at(-1)?.line ?? 0, lastNotice?.line ?? 0);
  }
  const { format, compression } = part.detected ?? {};
  if ((format !== 'csv' && format !== 'json') || compression) return undefined;
  if (lastBad?.line !== lastLine) return lastLine;

  // It may have been bad only because it was cut off at a line break inside it.
  const [whole] = await openFile({ path, name: file.path, size: file.size }, context);
  return (await hasBadRecord(whole!, lastBad)) ? lastLine : undefined;
}

async function hasBadRecord(part: Part, { line, text }: BadRecord): Promise<boolean> {
  for await (const { bad } of part.batches()) {
    if (bad.some((record) => record.line === line && record.text.trimEnd() === text.trimEnd())) return true;
  }
  return false;
}

// Log rotation leaves NAME.gz where NAME was, often with some last records that no load has seen.

export type Original = Pick<FileEntry, 'path' | 'size' | 'hash'>;

async function unpacked({ settings }: Load, file: SourceFile): Promise<Bytes> {
  const { gunzipped } = await import('../../read/formats/archive/gzip');
  const compressed = fileBytes(await file.local(), file.path, file.size);
  return gunzipped(compressed, allowanceOf(file.path, settings.max_expanded_size));
}

/** Whether the gzip holds what was loaded from NAME, whose versions come oldest first, and whether it holds more. */
export async function compareUnpacked(load: Load, file: SourceFile, versions: readonly Original[]) {
  const bytes = await unpacked(load, file);
  const hash = await hashOf(bytes);
  if (versions.some((version) => version.hash === hash)) return 'same';
  const { size, hash: latest } = versions.at(-1)!;
  return size && (await hashOf(bytes, size)) === latest ? 'grown' : 'other';
}

/** As `endOfPrefix`, in what the gzip holds. */
export async function endOfUnpackedPrefix(load: Load, file: SourceFile, size: number): Promise<number | undefined> {
  const copy = await spool(await unpacked(load, file), load.operation.scratch.path());
  const plain = { path: file.path.replace(/\.gz$/, ''), size: copy.size, local: async () => copy.path };
  return endOfPrefix(load, plain, size);
}

/** A line feed or a carriage return, or the other half of one in UTF-16. Outside the chunk, it may be either. */
const mayBeBreak = (byte = 0) => byte <= 0x0d;

/** Files that a new one may start with. Looking costs one reading of the new one, however many they are. */
export class Prefixes {
  readonly #byHash = new Map<string, Original>();
  /** Ascending. */
  readonly #sizes: number[] = [];

  constructor(files: readonly Original[]) {
    for (const file of files.toSorted((a, b) => a.size! - b.size!)) this.add(file);
  }

  add(file: Original): void {
    const { size, hash } = file;
    if (!size || !hash) return;
    this.#byHash.set(hash, file);
    const before = this.#sizes.findLastIndex((other) => other <= size);
    if (this.#sizes[before] !== size) this.#sizes.splice(before + 1, 0, size);
  }

  /** The longest that the file starts with, up to a line break. */
  async longestOf(file: SourceFile): Promise<Original | undefined> {
    return (await prefixHashes(file, this.#sizes)).map((hash) => this.#byHash.get(hash)).findLast(Boolean);
  }
}

/** The hash of the file's start, for each of these ascending sizes at which it has a line break. */
export async function prefixHashes(file: SourceFile, sizes: readonly number[]): Promise<string[]> {
  if (!(sizes[0]! < file.size)) return [];
  const hash = createHash('sha256');
  const found: string[] = [];
  let [offset, next] = [0, 0];
  const length = Math.min(file.size, sizes.at(-1)! + 1);
  for await (const chunk of fileBytes(await file.local(), file.path, length).chunks()) {
    let hashed = 0;
    for (; sizes[next]! < offset + chunk.length; next++) {
      const end = sizes[next]! - offset;
      if (!mayBeBreak(chunk[end - 1]) && !mayBeBreak(chunk[end])) continue;
      found.push(hash.update(chunk.subarray(hashed, end)).copy().digest('hex'));
      hashed = end;
    }
    hash.update(chunk.subarray(hashed));
    offset += chunk.length;
  }
  return found;
}
