import { DriftloadError, messageOf } from '../../core/errors';
import type { ReadingOptions } from '../../core/options/reading';

/** `problem` continues the file's name, and ends with the suggested fix. */
export const badFile = (name: string, problem: string, cause?: unknown): DriftloadError =>
  new DriftloadError('bad_file', `${name} ${problem}`, { cause });

/** The file has no such member or sheet. */
export class NothingChosen extends DriftloadError {
  constructor(name: string, problem: string) {
    super('bad_file', `${name} ${problem}`);
  }
}

export const damaged = (name: string, format: string, detail: string, cause?: unknown): DriftloadError =>
  badFile(name, `is a damaged or incomplete ${format} file (${detail}). Copy or export it again.`, cause);

/** What a decoder threw, as a `bad_file` error. Our own errors and the system's stay as they are. */
export function asFileError(name: string, format: string, error: unknown): unknown {
  const isSystemError = typeof (error as { syscall?: unknown } | null)?.syscall === 'string';
  return error instanceof DriftloadError || isSystemError ? error : damaged(name, format, messageOf(error), error);
}

export const overLimit = (problem: string, flag: string): DriftloadError =>
  new DriftloadError('limit_exceeded', `${problem}. Raise ${flag} to load it.`);

export function checkColumns(name: string, count: number, { max_columns: most }: ReadingOptions): void {
  if (count > most) throw overLimit(`${name} has more than ${most} columns`, '--max-columns');
}

export function checkRecordSize(name: string, row: number, size: number, { max_record_size: most }: ReadingOptions) {
  if (size > most) throw overLimit(`${name}:${row} has a record of more than ${most} bytes`, '--max-record-size');
}

export function checkDepth(name: string, depth: number, { max_depth: most }: ReadingOptions): void {
  if (depth > most) throw overLimit(`${name} has a column nested deeper than ${most} levels`, '--max-depth');
}

/** Counts the bytes that one file expands to. Every layer and member inside it draws on the same allowance. */
export type Allowance = (bytes: number) => void;

/** Takes the bytes that a reading has come to, and spends those beyond `free`. Reading them again costs nothing. */
export type Meter = (total: number) => void;

export function meterOf(spend: Allowance, free = 0): Meter {
  let furthest = free;
  return (total) => {
    spend(Math.max(0, total - furthest));
    furthest = Math.max(furthest, total);
  };
}

const BLOCK_BYTES = 256 * 2 ** 20;
const RECORDS_PER_BLOCK = 4;
const USUAL_COMPRESSION = 20;

/** For rows that a library decodes all at once. They may be large only if they are large in the file too. */
export function checkBlock(name: string, block: string, size: number, storedSize: number, options: ReadingOptions) {
  const most = Math.max(BLOCK_BYTES, RECORDS_PER_BLOCK * options.max_record_size, USUAL_COMPRESSION * storedSize);
  if (size <= most) return;
  const problem = `${name} has a ${block} that takes ${Math.ceil(size / 2 ** 20)} MB of memory to expand`;
  throw new DriftloadError(
    'limit_exceeded',
    `${problem}. Write it with fewer rows in each, or raise --max-record-size.`,
  );
}

export function allowanceOf(name: string, limit: number): Allowance {
  let spent = 0;
  return (bytes) => {
    if ((spent += bytes) > limit) throw overLimit(`${name} expands to more than ${limit} bytes`, '--max-expanded-size');
  };
}
