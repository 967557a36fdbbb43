import { DriftloadError, interrupted, messageOf } from '../../../src/core/errors';

export interface NetworkFault extends NodeJS.ErrnoException {
  errors?: unknown[];
  /** Set by the transport. */
  proxy?: string;
}

const TRANSIENT_ERROR = /^E(?:CONN|PIPE|TIMEDOUT|HOST|NET|AI_AGAIN)|^ERR_STREAM_PREMATURE_CLOSE$/;
const UNKNOWN_AUTHORITY = /SELF_SIGNED|^UNABLE_TO_(?:GET_ISSUER|VERIFY_LEAF)/;
const MAX_REASON = 600;

/** On one line. A host with several addresses fails with an AggregateError, which has no message of its own. */
export function reasonOf(error: unknown): string {
  const words = messageOf((error as NetworkFault).errors?.[0] ?? error).replace(/[\s\p{Cc}]+/gu, ' ');
  return words.trim().replace(/\.$/, '').slice(0, MAX_REASON);
}

export const redacted = (text: string, secrets: readonly (string | undefined)[]): string =>
  secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '***') : rest), text);

export const isTransientStatus = (status: number): boolean => status >= 500 || status === 429 || status === 408;

export const changedError = (url: string, how: 'changed' | 'was removed', cause?: unknown): DriftloadError =>
  new DriftloadError('source_changed', `${url} ${how} after it was listed. Load again.`, { cause, retryable: true });

/**
 * For a fault of the network, or of the disk that a download goes to.
 * @param address what names the server
 * @param authorities the variable that names a private certificate authority
 */
export function transferError(
  cause: unknown,
  url: string,
  address: string,
  authorities = 'NODE_EXTRA_CA_CERTS',
): DriftloadError {
  if (cause instanceof DriftloadError) return cause;
  const { name, code = '', syscall, path, proxy } = cause as NetworkFault;
  const reason = reasonOf(cause);
  if (name === 'AbortError') return interrupted();
  if (path !== undefined || (syscall === 'write' && !TRANSIENT_ERROR.test(code) && code !== 'EPROTO'))
    return new DriftloadError('io', `${url} cannot be saved (${reason}). Check the space in TMPDIR.`, { cause });

  const retryable = name === 'TimeoutError' || TRANSIENT_ERROR.test(code);
  const fix = UNKNOWN_AUTHORITY.test(code)
    ? `Set ${authorities} to the file of the authority that signed its certificate.`
    : `Check ${proxy ? 'the proxy, NO_PROXY' : 'the network'} and ${address}.`;
  const message = `${url} cannot be reached${proxy ? ` through ${proxy}` : ''} (${reason}). ${fix}`;
  return new DriftloadError('connection', message, { cause, retryable });
}
