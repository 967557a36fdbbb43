import { createHash, randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { DriftloadError, interrupted, messageOf, quietly } from '../errors';

// A folder's name says which process it belongs to, so that a later one can remove it after a kill.

const NAME = /^driftload-(\d+)-([\da-f]{12})-[\da-f]{16}$/;
const WEEK_MS = 7 * 24 * 3600 * 1000;

const PID_NAMESPACE = quietly(() => readlinkSync('/proc/self/ns/pid')) ?? '';
/** Where process ids mean what they mean here. Containers and hosts may share a temporary folder. */
const PROCESS_SPACE = createHash('sha256').update(`${hostname()}\0${PID_NAMESPACE}`).digest('hex').slice(0, 12);

/** A path for a folder of this process. Nothing is created. */
export const temporaryFolderPath = (): string =>
  join(tmpdir(), `driftload-${process.pid}-${PROCESS_SPACE}-${randomBytes(8).toString('hex')}`);

/** Never throws: what stays is swept later, and must not fail an operation that has committed. */
function removeFolder(path: string): void {
  quietly(() => rmSync(path, { recursive: true, force: true }));
}

/** Removes this user's folders whose process has ended. */
function sweepAbandonedFolders(): void {
  for (const name of quietly(() => readdirSync(tmpdir())) ?? []) {
    const [, pid, space] = NAME.exec(name) ?? [];
    const path = join(tmpdir(), name);
    if (pid && quietly(() => isAbandoned(path, Number(pid), space!))) removeFolder(path);
  }
}

function isAbandoned(path: string, pid: number, space: string): boolean {
  const stats = lstatSync(path);
  if (!stats.isDirectory() || (process.getuid && stats.uid !== process.getuid())) return false;
  if (space === PROCESS_SPACE) return hasEnded(pid);
  // Its process cannot be asked after, so only a long silence tells.
  const entries = [stats, ...readdirSync(path).map((name) => lstatSync(join(path, name)))];
  return entries.every(({ mtimeMs }) => Date.now() - mtimeMs > WEEK_MS);
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

const NO_ROOM = /^(ENOSPC|EDQUOT|EFBIG)$/;

/** Removed at the latest when the process exits, which it may do in the middle of an operation. */
const inUse = new Set<string>();
const removeAll = () => inUse.forEach(removeFolder);
let hasSwept = false;

/** The temporary files of one operation, in a private folder that is made on first use. */
export class Scratch {
  #folder: string | undefined;
  #files = 0;
  #isRemoved = false;
  readonly #closers: (() => void)[] = [];

  constructor() {
    if (!hasSwept) sweepAbandonedFolders();
    hasSwept = true;
  }

  /** A path that nothing uses yet. */
  path(suffix = ''): string {
    // An interrupted operation does not wait for its source, which may then still ask.
    if (this.#isRemoved) throw interrupted();
    return join((this.#folder ??= createFolder()), `${++this.#files}${suffix}`);
  }

  /** For what else must end with the operation, such as a connection. `close` must not throw. */
  onRemove(close: () => void): void {
    if (this.#isRemoved) throw interrupted();
    this.#closers.push(close);
  }

  remove(): void {
    this.#isRemoved = true;
    for (const close of this.#closers.splice(0)) close();
    if (!this.#folder || !inUse.delete(this.#folder)) return;
    if (inUse.size === 0) process.off('exit', removeAll);
    removeFolder(this.#folder);
  }
}

/** An operation writes no other files, so a system call that found no room was a temporary file's. */
export function explainFullDisk(error: DriftloadError): DriftloadError {
  const { code = '' } = (error.cause ?? {}) as NodeJS.ErrnoException;
  return error.code !== 'source_failed' && NO_ROOM.test(code) ? unwritable(error.cause) : error;
}

function createFolder(): string {
  const folder = temporaryFolderPath();
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    throw unwritable(error);
  }
  if (inUse.size === 0) process.on('exit', removeAll);
  inUse.add(folder);
  return folder;
}

function unwritable(cause: unknown): DriftloadError {
  const reason = messageOf(cause).replace(/, \w+( '.*')?$/, '');
  const message = `Cannot write temporary files in ${tmpdir()} (${reason}). Set TMPDIR to a folder with room for the input.`;
  return new DriftloadError('io', message, { cause });
}
