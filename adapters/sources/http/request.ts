import { STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http';
import type { Readable } from 'node:stream';
import { DriftloadError, MissingInputError, usageError } from '../../../src/core/errors';
import { decoded, httpLocation } from '../../../src/core/source/urls';
import { settingFor } from '../remote/environment';
import { isTransientStatus, transferError } from '../remote/errors';
import { pause, retrying, unlessStalled } from '../remote/patience';
import { Transport } from '../remote/transport';

type Headers = Record<string, string>;

export interface Answer {
  statusCode: number;
  headers: Partial<Headers>;
  body: Readable;
}

const HEADERS = 'DRIFTLOAD_HTTP_HEADERS';
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 10;
const LONGEST_RETRY_AFTER_MS = 60_000;
/** Sizes, ranges and ETags are those of the file itself only if it is not compressed on the way. */
const STANDARD = { 'user-agent': 'driftload', accept: '*/*', 'accept-encoding': 'identity' };

const transport = new Transport(undefined);

/** Requests one URL. No message quotes the URL as given, a header, or the server's words, which may repeat either. */
export class Requester {
  readonly location: string;
  readonly #url: URL;
  readonly #credentials: Headers;

  constructor(
    url: URL,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.location = httpLocation(url);
    this.#url = url;
    this.#credentials = credentialsFor(url);
  }

  /** Resolves to a 200, or to a 206 or 416 if a range is asked for. */
  get(range?: string): Promise<Answer> {
    return retrying(async (isLast) => {
      const answer = await this.#follow(range ? { range } : {});
      const { statusCode, headers, body } = answer;
      if (statusCode === 200 || (range && (statusCode === 206 || statusCode === 416))) return answer;
      body.destroy();
      const error = this.#refusal(statusCode);
      if (error.retryable && !isLast) await pause(retryAfterMs(headers['retry-after']), this.signal);
      throw error;
    }, this.signal);
  }

  readonly explain = (cause: unknown): DriftloadError => transferError(cause, this.location, 'the URL');

  async #follow(extra: Headers): Promise<Answer> {
    let [url, credentials] = [this.#url, this.#credentials];
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await this.#send(url, { ...STANDARD, ...credentials, ...extra });
      const { location } = answer.headers;
      if (!REDIRECTS.has(answer.statusCode) || !location) return answer;
      answer.body.destroy();
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        throw this.#error('redirects to something that is no web address. Check the URL.');
      if (url.protocol === 'https:' && next.protocol === 'http:')
        throw this.#error(`redirects to ${next.origin}, which is not encrypted. To accept that, give the http:// URL.`);
      // For good: another server must not choose what is asked of the first one with them.
      if (next.origin !== url.origin) credentials = {};
      url = next;
    }
    throw this.#error(`redirects more than ${MAX_REDIRECTS} times. Check the URL, and whether it needs a sign-in.`);
  }

  async #send({ protocol, hostname, port, pathname, search }: URL, headers: Headers): Promise<Answer> {
    // The query goes as it is written, since a signature covers its very bytes.
    const request = { method: 'GET', protocol, hostname, port: Number(port) || undefined, path: pathname + search };
    try {
      const { response } = await unlessStalled(this.location, this.signal, (abortSignal) =>
        transport.handle({ ...request, headers } as Parameters<Transport['handle']>[0], { abortSignal }),
      );
      return response as Answer;
    } catch (cause) {
      throw this.explain(cause);
    }
  }

  #refusal(status: number): DriftloadError {
    const reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
    if (status === 404 || status === 410)
      return new MissingInputError(`${this.location} does not exist (${reason}). Check the URL.`);
    if (status === 401 || status === 403) {
      const { variable } = settingFor(HEADERS, this.#url.hostname);
      const fix = `Check the credentials in ${variable} or in the URL. A signed URL may have expired.`;
      return new DriftloadError('permission', `${this.location} cannot be read (${reason}). ${fix}`);
    }
    const isTransient = isTransientStatus(status);
    return this.#error(
      `cannot be read (${reason}). ${isTransient ? 'Try again later' : 'Check the URL'}.`,
      isTransient,
    );
  }

  #error(problem: string, retryable = false): DriftloadError {
    return new DriftloadError('io', `${this.location} ${problem}`, { retryable });
  }
}

function credentialsFor({ hostname, username, password }: URL): Headers {
  const { variable, value = '' } = settingFor(HEADERS, hostname);
  const headers: Headers = {};
  for (const [index, line] of value.split(/\r?\n/).entries()) {
    if (line.trim() === '') continue;
    const [, name = '', text = ''] = /^([^:]*):(.*)$/.exec(line.trim()) ?? [];
    try {
      validateHeaderName(name);
      validateHeaderValue(name, text);
    } catch {
      throw usageError(
        `Line ${index + 1} of ${variable} is no header. Write each on a line of its own, as Name: value.`,
      );
    }
    headers[name.toLowerCase()] = text.trim();
  }
  if (username || password)
    headers.authorization = `Basic ${Buffer.from(`${decoded(username)}:${decoded(password)}`).toString('base64')}`;
  return headers;
}

/** The header has seconds or a date. */
function retryAfterMs(header = '0'): number {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_RETRY_AFTER_MS) : 0;
}
