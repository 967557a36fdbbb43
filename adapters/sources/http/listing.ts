import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { text as textOf } from 'node:stream/consumers';
import type { Scratch } from '../../../src/core/batch/scratch';
import { DriftloadError, MissingInputError, usageError } from '../../../src/core/errors';
import { NO_PARTITIONS } from '../../../src/core/source/partitions';
import type { SourceContext, SourceFile } from '../../../src/core/source/source';
import { parseHttpUrl } from '../../../src/core/source/urls';
import { changedError } from '../remote/errors';
import { remoteFile, saveBody, type Version } from '../remote/file';
import { type Answer, Requester } from './request';

/** HEAD would not do: a signed URL is good for GET only. */
const FIRST_BYTE = 'bytes=0-0';
/** Last-Modified counts whole seconds, and some servers always give the present. */
const SETTLED_MS = 2000;

/** The URL that each location stands for in an operation. */
const claimed = new WeakMap<Scratch, Map<string, string>>();

/** The one file of a URL. */
export async function listHttp(text: string, context: SourceContext): Promise<SourceFile[]> {
  const url = parseHttpUrl(text);
  const requester = new Requester(url, context.signal);
  const { location } = requester;
  if (url.pathname.includes('*'))
    throw usageError(`${location} has a wildcard, but a web server cannot be listed. Give the URL of each file.`);
  claim(location, url, context);

  const first = await requester.get(FIRST_BYTE);
  const version = versionOf(first);
  if (version || first.statusCode !== 200) discard(first);
  if (!version) return [await saveUnversioned(requester, first.statusCode === 200 ? first : undefined, context)];
  return [remoteFile(location, version, NO_PARTITIONS, () => download(requester, version, context))];
}

/** A server may answer with its sign-in page and a status of 200. The Content-Type of data is too often wrong to tell. */
async function assertNoPage(location: string, path: string): Promise<void> {
  const start = await textOf(createReadStream(path, { end: 255 }));
  if (!/^\s*<(?:!doctype html|html)[\s>]/i.test(start)) return;
  const message = `${location} is a web page, perhaps one to sign in. Give the URL of the file itself, and check the credentials.`;
  throw new DriftloadError('bad_file', message);
}

/** Otherwise one of the two would be left out without a word. */
function claim(location: string, { href }: URL, { scratch }: SourceContext): void {
  const urls = claimed.get(scratch) ?? new Map<string, string>();
  if ((urls.get(location) ?? href) !== href) {
    throw usageError(
      `Two URLs differ only in what looks like credentials, so both stand for ${location}. ` +
        'Give one. If they are two files, load each with a --batch-id of its own.',
    );
  }
  claimed.set(scratch, urls.set(location, href));
}

/** Reading a short body to its end keeps the connection for the next request. */
function discard({ statusCode, headers, body }: Answer): void {
  if (statusCode === 206 && headers['content-length'] === '1') body.on('error', () => {}).resume();
  else body.destroy();
}

function modifiedOf({ headers }: Answer): Date | undefined {
  const time = Date.parse(headers['last-modified'] ?? '');
  return Number.isNaN(time) ? undefined : new Date(time);
}

function stampOf(answer: Answer): string | undefined {
  const { etag, date = '' } = answer.headers;
  if (etag) return etag.replace(/^W\/|"/g, '');
  const modified = modifiedOf(answer);
  const now = Date.parse(date) || Date.now();
  return modified && now - Number(modified) >= SETTLED_MS ? modified.toISOString() : undefined;
}

/** Undefined where the headers do not tell one version from another, or give no size. */
function versionOf(answer: Answer): Version | undefined {
  const { statusCode, headers } = answer;
  const size = Number(statusCode === 200 ? headers['content-length'] : headers['content-range']?.split('/')[1]);
  const stamp = stampOf(answer);
  if (!stamp || !Number.isSafeInteger(size) || statusCode === 416) return undefined;
  return { size, stamp, modified: modifiedOf(answer) ?? new Date() };
}

function bodyOf(location: string, { headers, body }: Answer): Readable {
  // The readers unpack these by their signatures.
  if (/^(?:identity|(?:x-)?gzip|zstd|utf-?8|none|)$/i.test(headers['content-encoding'] ?? '')) return body;
  body.destroy();
  const message = `${location} comes in a Content-Encoding that cannot be read. Have the server send it plain, or as gzip.`;
  throw new DriftloadError('bad_file', message);
}

async function download(requester: Requester, listed: Version, context: SourceContext): Promise<string> {
  const { location } = requester;
  async function getListed(range?: string): Promise<Answer> {
    const answer = await requester.get(range).catch((error: unknown) => {
      throw error instanceof MissingInputError ? changedError(location, 'was removed') : error;
    });
    const { size } = versionOf(answer) ?? listed;
    if (stampOf(answer) === listed.stamp && size === listed.size) return answer;
    answer.body.destroy();
    throw changedError(location, 'changed');
  }
  const path = await saveBody(location, context, async () => bodyOf(location, await getListed()), requester.explain);
  // A web server goes on sending a file that is being overwritten.
  if (listed.size > 0) discard(await getListed(FIRST_BYTE));
  await assertNoPage(location, path);
  return path;
}

/** Only its content can tell whether such a file is new, so it is downloaded at once. */
async function saveUnversioned(requester: Requester, begun: Answer | undefined, context: SourceContext) {
  const { location } = requester;
  let answer: Answer | undefined;
  async function request(): Promise<Readable> {
    answer = (!answer && begun) || (await requester.get());
    return bodyOf(location, answer);
  }
  const path = await saveBody(location, context, request, requester.explain);
  await assertNoPage(location, path);
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    hash.update(chunk);
    size += chunk.length;
  }
  const version = { size, stamp: `sha256:${hash.digest('hex')}`, modified: modifiedOf(answer!) ?? new Date() };
  return remoteFile(location, version, NO_PARTITIONS, async () => path);
}
