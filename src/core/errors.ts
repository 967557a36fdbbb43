import type { Report } from './report';

export const EXIT = { done: 0, failure: 1, usage: 2, refused: 3, partial: 4 } as const;

/** Every error code, with the exit code it gives. */
export const ERROR_CODES = {
  usage: EXIT.usage,
  missing_driver: EXIT.usage,

  schema_mismatch: EXIT.refused,
  bad_value: EXIT.refused,
  bad_row: EXIT.refused,
  bad_file: EXIT.refused,
  guess: EXIT.refused,
  limit_exceeded: EXIT.refused,
  drift_budget: EXIT.refused,
  empty_input: EXIT.refused,
  table_exists: EXIT.refused,
  changed_file: EXIT.refused,
  ambiguous_file: EXIT.refused,
  batch_conflict: EXIT.refused,
  expectation_failed: EXIT.refused,
  contract_violation: EXIT.refused,
  constraint_violation: EXIT.refused,
  blocked_change: EXIT.refused,

  connection: EXIT.failure,
  permission: EXIT.failure,
  lock_timeout: EXIT.failure,
  conflict: EXIT.failure,
  sql: EXIT.failure,
  io: EXIT.failure,
  source_failed: EXIT.failure,
  source_changed: EXIT.failure,
  newer_ledger: EXIT.failure,
  interrupted: EXIT.failure,
  internal: EXIT.failure,
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;

/** The one error that the library rejects with. */
export class DriftloadError extends Error {
  override readonly name = 'DriftloadError';
  readonly code: ErrorCode;
  /** Whether the same call may succeed later with nothing changed. */
  readonly retryable: boolean;
  /** The report of the operation that ended in this error. */
  report?: Report;
  /** For a refusal: each thing that is wrong, and how many other files share it. @internal */
  declare faults?: Fault[] | undefined;

  constructor(code: ErrorCode, message: string, details: { retryable?: boolean; cause?: unknown } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.retryable = details.retryable ?? false;
  }
}

/** A path or a glob that finds nothing. A watch waits for it. */
export class MissingInputError extends DriftloadError {
  constructor(message: string) {
    super('usage', message);
  }
}

export const usageError = (message: string): DriftloadError => new DriftloadError('usage', message);

export const interrupted = (): DriftloadError => new DriftloadError('interrupted', 'Interrupted');

export const isRefusal = (error: DriftloadError): boolean => ERROR_CODES[error.code] === EXIT.refused;

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : String(error);
}

function missingPackage(name: string, cause: unknown): DriftloadError {
  const message = `This needs the optional package ${name}. Where driftload is installed, run: npm install --include=optional`;
  return new DriftloadError('missing_driver', message, { cause });
}

/** Adapters translate their drivers' errors, so what is left here is an absent package, the file system or a bug. */
export function asDriftloadError(error: unknown): DriftloadError {
  if (error instanceof DriftloadError) return error;
  const absent = /^Cannot find module '((?:@[\w-]+\/)?\w[\w.-]*)/.exec(messageOf(error))?.[1];
  if (absent) return missingPackage(absent, error);
  const isSystemError = typeof (error as { syscall?: unknown } | null)?.syscall === 'string';
  return new DriftloadError(isSystemError ? 'io' : 'internal', messageOf(error), { cause: error });
}

/** A target's own words may quote a row, so they get a last line that can be left out. */
export const withDetail = (message: string, detail: string | undefined): string =>
  detail ? `${message}\nDetail: ${detail.replace(/\s*[\r\n]\s*/g, ' ').trim()}` : message;

export const withoutDetail = (message: string): string => message.replace(/\nDetail: .*/, '');

/** Undefined if the call throws. */
export function quietly<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

export interface Fault {
  message: string;
  others: number;
}
