// What these return is a stored format, and holds no secret: see docs/stored-formats.md.

import { createHash } from 'node:crypto';
import { quietly, usageError } from '../errors';

export interface SftpUrl {
  user: string;
  password: string | undefined;
  host: string;
  port: number;
  /** `sftp://user@host`, with the port unless it is 22. */
  origin: string;
  /** Without its first slash. */
  path: string;
}

export interface AzureUrl {
  container: string;
  /** Unset for `az://container`, whose account the environment names. */
  host: string | undefined;
  origin: string;
  path: string;
  sas: string | undefined;
}

const SFTP = /^sftp:\/\/([^/:]+)(?::([^/]*))?@(\w[\w.-]*|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\/(.*))?$/is;
const AZURE = /^(az|abfss?):\/\/([\w$-]+)(?:@([a-z\d]+\.(?:dfs|blob)\.[a-z\d.-]+))?(?:\/(.*))?$/is;
/** Any other question mark is a wildcard. */
const SAS = /\?((?:[^?]*&)?sig=.*)$/is;

/** Parameters that grant access, and so say nothing of which file is meant. */
const CREDENTIAL = new RegExp(
  '^(?:x-(?:amz|goog|oss)-.*|response-.*|awsaccesskeyid|googleaccessid|key-pair-id|policy|expires?|exp|expiry|nonce|' +
    'sig|hmac|jwt|pass|pwd|auth|tempauth|authorization|(?:api|access|auth|subscription)?[-_]?key|' +
    '(?!.*(?:page|next|continuation)).*token_*|.*(?:signature|secret|password))$',
  'i',
);
const SAS_FIELD = /^(?:s[vsrtpei]|srt|spr|sip|sdd|ses|sk[a-z]+|s[a-z]*oid|scid|rsc[cdelt])$/;
/** A page number or a date is no secret, and shows the order of the files. */
const PLAIN_PARAMETER = /^[\w-]+=(?:\d{1,4}|(?:19|20)\d\d-?\d\d(?:-?\d\d)?)$/;

export const decoded = (text: string): string => quietly(() => decodeURIComponent(text)) ?? text;

const unclearPassword = (scheme: string) =>
  usageError(
    `It is not clear where the password ends in a URL that starts with ${scheme}://. ` +
      'In a password, write / ? # @ as %2F %3F %23 %40.',
  );

/** The path is taken as written, as a key in S3 is. Errors do not quote the URL. */
export function parseSftpUrl(url: string): SftpUrl {
  const [, user, password, written, digits = '22', path = ''] = SFTP.exec(url) ?? [];
  const port = Number(digits);
  if (!user || !written || port < 1 || port > 65_535) {
    throw usageError(
      'An SFTP URL is sftp://USER@HOST[:PORT]/PATH, or sftp://USER@HOST/~/PATH below the home folder. ' +
        'Put a password in DRIFTLOAD_SFTP_PASSWORD.',
    );
  }
  if (password !== undefined && path.includes('@'))
    throw usageError(
      `${unclearPassword('sftp').message} For a path with @, put the password in DRIFTLOAD_SFTP_PASSWORD.`,
    );
  const host = written.toLowerCase();
  return {
    user: decoded(user),
    password: password && decoded(password),
    host: host.replace(/^\[|\]$/g, ''),
    port,
    origin: `sftp://${encodeURIComponent(decoded(user))}@${host}${port === 22 ? '' : `:${port}`}`,
    path: path.replace(/^~$/, '~/'),
  };
}

export function parseAzureUrl(url: string): AzureUrl {
  const [, scheme, container, written, path = ''] = AZURE.exec(url.replace(SAS, '')) ?? [];
  if (!container || (!written && scheme!.toLowerCase() !== 'az'))
    throw usageError('An Azure URL is az://CONTAINER/PATH or abfss://CONTAINER@ACCOUNT.dfs.core.windows.net/PATH.');
  const host = written?.toLowerCase();
  const origin = host ? `abfss://${container}@${host.replace('.blob.', '.dfs.')}` : `az://${container}`;
  return { container, host, origin, path, sas: SAS.exec(url)?.[1] };
}

export function parseHttpUrl(text: string): URL {
  // A parser would take the start of such a password for a host or a port, and the rest for the path.
  if (/^\w+:\/\/[^/?#]*:[^/?#]*[/?#].*@/s.test(text))
    throw usageError(`${unclearPassword(text.split(':')[0]!).message} After the host too, write @ as %40.`);
  const url = quietly(() => new URL(text));
  if (url) return url;
  throw usageError('A web address is https://HOST[:PORT]/PATH, and one of those given is not valid. Check it.');
}

/** What the query says of the file stands before the file's name, as a folder would. */
export function httpLocation({ origin, pathname, search, searchParams }: URL): string {
  const isCredential = (name: string) => CREDENTIAL.test(name) || (searchParams.has('sig') && SAS_FIELD.test(name));
  const pairs = search.slice(1).split('&');
  const kept = pairs.filter((pair) => pair !== '' && !isCredential(decoded(pair.split('=')[0]!))).sort();
  if (kept.length === 0) return origin + pathname;
  // Any other might be a secret under a name that is not known here.
  const hidden = kept.filter((pair) => !PLAIN_PARAMETER.test(pair)).join('&');
  const digest = hidden && `query ${createHash('sha256').update(hidden).digest('hex').slice(0, 12)}`;
  const label = [...kept.filter((pair) => PLAIN_PARAMETER.test(pair)), digest].filter(Boolean).join(' ');
  const name = pathname.lastIndexOf('/');
  return `${origin}${pathname.slice(0, name)}/(${label})${pathname.slice(name)}`;
}

/** How the ledger, reports and messages name a URL. A path on a disk is returned as it is. */
export function locationOf(pattern: string): string {
  if (/^https?:\/\//i.test(pattern)) {
    // One that is copied from a report is a location already.
    return httpLocation(parseHttpUrl(pattern)).replace(/\/\([^/]*\)(?=\/)/, (label) => label.replaceAll('%20', ' '));
  }
  const parse = /^sftp:\/\//i.test(pattern) ? parseSftpUrl : /^(?:az|abfss?):\/\//i.test(pattern) && parseAzureUrl;
  if (!parse) return pattern.replace(/^s3a?:(?=\/\/)/i, 's3:');
  const { origin, path } = parse(pattern);
  return `${origin}/${path}`;
}

/** Whether the URL has more than its location shows, which may be a secret. */
export function mayHoldSecret(pattern: string): boolean {
  if (/^sftp:\/\//i.test(pattern)) return parseSftpUrl(pattern).password !== undefined;
  if (!/^https?:\/\//i.test(pattern)) return /^(?:az|abfss?):\/\//i.test(pattern) && SAS.test(pattern);
  const { username, password, search } = parseHttpUrl(pattern);
  return username + password + search !== '';
}
