import { DriftloadError, MissingInputError } from '../../../src/core/errors';
import { changedError, isTransientStatus, reasonOf, redacted, transferError } from '../remote/errors';
import type { Access } from './client';

interface SdkError extends NodeJS.ErrnoException {
  statusCode?: number;
  details?: { errorCode?: string };
}

const CREDENTIALS = 'AZURE_STORAGE_CONNECTION_STRING, AZURE_STORAGE_KEY or AZURE_STORAGE_SAS_TOKEN';

export const statusOf = (error: unknown): number | undefined => (error as SdkError).statusCode;

/** The SDK's error holds the whole request, with its token, so it is never passed on as a cause. */
export function azureError(thrown: unknown, url: string, { source, secrets }: Access, isDownload = false) {
  if (thrown instanceof DriftloadError) return thrown;
  const {
    name,
    message = '',
    statusCode: status,
    details,
    code = details?.errorCode,
    syscall,
    path,
  } = thrown as SdkError;
  const words = reasonOf(redacted(message, secrets).split(/\sRequestId:/)[0]!);
  if (status === undefined || status < 300) {
    // The SDK says that a body was cut short in words alone, or as an abort.
    const isCut = isDownload && (!code || name === 'AbortError');
    const fault = Object.assign(new Error(words), isCut ? { code: 'ECONNRESET' } : { name, code, syscall, path });
    return transferError(fault, url, "the account's name or endpoint");
  }

  const reason = [`${status} ${reasonOf(code ?? '')}`.trim(), words].filter(Boolean).join(': ');
  if (code === 'BlobArchived')
    return new DriftloadError('bad_file', `${url} is archived. Rehydrate it, or leave it out of the pattern.`);
  if (isDownload && (status === 412 || status === 404))
    return changedError(url, status === 412 ? 'changed' : 'was removed');
  if (code === 'ContainerNotFound')
    return new MissingInputError(`${url} is in a container that does not exist. Check its name.`);
  if (!source && [401, 403, 404, 409].includes(status))
    return new DriftloadError(
      'permission',
      `${url} needs credentials for its account (${reason}). Set ${CREDENTIALS}.`,
    );
  if (status === 401 || status === 403) {
    const fix = `Check ${source}. A SAS token must be current, and allow reading, and listing for a folder or a glob.`;
    return new DriftloadError('permission', `${url} cannot be read (${reason}). ${fix}`);
  }
  const retryable = isTransientStatus(status);
  const fix = retryable ? 'Try again later.' : 'Check the URL and the endpoint.';
  return new DriftloadError('io', `${url} cannot be read (${reason}). ${fix}`, { retryable });
}
