import { ERROR_CODES, EXIT, type ErrorCode } from './error-codes';
import type { Report } from './report';

export { ERROR_CODES, EXIT, type ErrorCode };

/** The one error that the library rejects with. */
export class DriftloadError extends Error {
  override readonly name = 'DriftloadError';
  readonly code: ErrorCode;
  /** Whether the same call may succeed later with nothing changed. */
  readonly retryable: boolean;
  /** The report of the operation that ended in this error. */
  report?: Report;

  constructor(code: ErrorCode, message: string, details: { retryable?: boolean; cause?: unknown } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.retryable = details.retryable ?? false;
  }
}

export const usageError = (message: string): DriftloadError => new DriftloadError('usage', message);

export const interrupted = (): DriftloadError => new DriftloadError('interrupted', 'Interrupted');

export const isRefusal = (error: DriftloadError): boolean => ERROR_CODES[error.code] === EXIT.refused;

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** Adapters translate their drivers' errors, so what is left here is the file system or a bug. */
export function asDriftloadError(error: unknown): DriftloadError {
  if (error instanceof DriftloadError) return error;
  const isSystemError = typeof (error as { syscall?: unknown } | null)?.syscall === 'string';
  return new DriftloadError(isSystemError ? 'io' : 'internal', messageOf(error), { cause: error });
}

/** A target's own words may quote a row, so they get a last line that can be left out. */
export const withDetail = (message: string, detail: string | undefined): string =>
  detail ? `${message}\nDetail: ${detail.replace(/\s*[\r\n]\s*/g, ' ').trim()}` : message;

export const withoutDetail = (message: string): string => message.replace(/\nDetail: .*/, '');
