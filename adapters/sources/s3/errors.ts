import { DriftloadError, interrupted, MissingInputError, type ErrorCode } from '../../../src/core/errors';
import { changedError, isTransientStatus, reasonOf, redacted, transferError } from '../remote/errors';

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number };
}

type Action = 'ListBucket' | 'GetObject';

const BAD_CREDENTIALS = /^(?:InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken)$/;
const CREDENTIALS = 'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE';

export const statusOf = (error: unknown): number | undefined => (error as SdkError).$metadata?.httpStatusCode;

/** A store may quote the request that it refuses, and the SDK copies all that it says into the error. */
export function removeSecrets(error: Error, headers: Record<string, string>): Error {
  const secrets = [headers['x-amz-security-token'], /Signature=(\w+)/.exec(headers.authorization ?? '')?.[1]];
  const cleanFields = (fields: object) => {
    for (const name of Object.getOwnPropertyNames(fields)) {
      const value: unknown = Reflect.get(fields, name);
      // These repeat the request in hex.
      if (name.endsWith('Bytes')) Reflect.deleteProperty(fields, name);
      else if (typeof value === 'string') Reflect.set(fields, name, redacted(value, secrets));
      else if (name === 'Error' && value && typeof value === 'object') cleanFields(value);
    }
  };
  cleanFields(error);
  return error;
}

export function s3Error(cause: unknown, url: string, action: Action): DriftloadError {
  if (cause instanceof DriftloadError) return cause;
  const { name } = cause as SdkError;
  const status = statusOf(cause);
  const reason = reasonOf(cause);
  const make = (kind: ErrorCode, problem: string, retryable = false) =>
    new DriftloadError(kind, `${url} ${problem}`, { cause, retryable });

  if (name === 'AbortError') return interrupted();
  if (name === 'NoSuchBucket')
    return new MissingInputError(`${url} is in a bucket that does not exist. Check its name.`);
  if (name === 'CredentialsProviderError') {
    // The command line of a credential_process may hold a secret.
    const why = reason.startsWith('Command failed') ? 'The credential_process failed' : reason;
    return make('permission', `needs credentials (${why}). Set ${CREDENTIALS}. For a public bucket: --s3-anonymous`);
  }
  if (name === 'InvalidObjectState')
    return make('bad_file', `is archived (${reason}). Restore it, or leave it out of the pattern.`);
  if (status === 403 || BAD_CREDENTIALS.test(name) || name.startsWith('KMS.'))
    return make('permission', `cannot be read (${name}: ${reason}). ${fixOfDenial(name, reason, action)}`);
  if (action === 'GetObject' && (status === 412 || status === 404))
    return changedError(url, status === 412 ? 'changed' : 'was removed', cause);
  if (status !== undefined && status >= 300)
    return make('io', `cannot be read (${status} ${name}: ${reason}).`, isTransientStatus(status));
  return transferError(cause, url, '--s3-endpoint', 'AWS_CA_BUNDLE');
}

function fixOfDenial(name: string, reason: string, action: Action): string {
  if (name === 'RequestTimeTooSkewed') return "Set this machine's clock.";
  if (BAD_CREDENTIALS.test(name)) return `Check ${CREDENTIALS}.`;
  if (name.startsWith('KMS.') || /\bkms[: ]/i.test(reason))
    return 'Check that its KMS key is enabled, and allow kms:Decrypt on it.';
  return `Allow s3:${action} on it. If the bucket charges its readers: --s3-requester-pays`;
}
