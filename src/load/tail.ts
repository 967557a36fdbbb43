import { readRange } from '../formats/local-file';
import { openFile } from '../formats/open';
import type { SourceFile } from '../sources/source';
import type { Load } from './context';

/** A line break, in UTF-8 or UTF-16, just before or just after the middle of four bytes. */
const BREAK_IN_MIDDLE = /^(?:.[\r\n]|[\r\n]\0|..\0?[\r\n])/s;

/** The line of the last record in a file's first `size` bytes. Undefined unless they are text that ends with a record. */
export async function endOfPrefix(load: Load, file: SourceFile, size: number): Promise<number | undefined> {
  const path = await file.local();
  const around = readRange(path, Math.max(0, size - 2), 4).toString('latin1');
  if (!BREAK_IN_MIDDLE.test(size < 2 ? ` ${around}` : around)) return undefined;

  const context = { options: load.settings, scratch: load.operation.run.scratch };
  const [part] = await openFile({ path, name: file.path, size }, context);
  if (!part) return undefined;
  let lastLine = 0;
  for await (const { rows, lines, bad, notices } of part.batches()) {
    lastLine = Math.max(lastLine, lines[rows - 1] ?? 0, bad.at(-1)?.line ?? 0, notices.at(-1)?.line ?? 0);
  }
  const { format, compression } = part.detected ?? {};
  return (format === 'csv' || format === 'json') && !compression ? lastLine : undefined;
}
