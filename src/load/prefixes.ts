import { createHash } from 'node:crypto';
import { fileBytes } from '../formats/bytes';
import { grouped } from '../grouping';
import type { KnownFile } from '../ledger/table-ledger';
import type { SourceFile } from '../sources/source';

/** A line feed or a carriage return, or the other half of one in UTF-16. Outside the chunk, it may be either. */
const mayBeBreak = (byte = 0) => byte <= 0x0d;

/** The longest of the loaded files that this one starts with. It is read once, however many they are. */
export async function loadedStartOf(file: SourceFile, loaded: readonly KnownFile[]): Promise<KnownFile | undefined> {
  const shorter = loaded.filter(({ size, row_count }) => size && size < file.size && row_count !== 0);
  const bySize = grouped(shorter, ({ size }) => String(size));
  const ends = [...bySize.keys()].map(Number).sort((a, b) => b - a);
  if (ends.length === 0) return undefined;

  const hash = createHash('sha256');
  let found: KnownFile | undefined;
  let offset = 0;
  for await (const chunk of fileBytes(await file.local(), file.path, ends[0]! + 1).chunks()) {
    let hashed = 0;
    while (ends.at(-1)! <= offset + chunk.length) {
      const size = ends.pop()!;
      const end = size - offset;
      if (!mayBeBreak(chunk[end - 1]) && !mayBeBreak(chunk[end])) continue;
      const digest = hash.update(chunk.subarray(hashed, end)).copy().digest('hex');
      hashed = end;
      found = bySize.get(String(size))!.find((known) => known.hash === digest) ?? found;
    }
    hash.update(chunk.subarray(hashed));
    offset += chunk.length;
  }
  return found;
}
