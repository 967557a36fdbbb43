import { Socket } from 'node:net';
import { Client, type SFTPWrapper } from 'ssh2';
import type { Scratch } from '../../../src/core/batch/scratch';
import { DriftloadError } from '../../../src/core/errors';
import type { SourceContext } from '../../../src/core/source/source';
import type { SftpUrl } from '../../../src/core/source/urls';
import { reasonOf, transferError } from '../remote/errors';
import { retrying, unlessStalled } from '../remote/patience';
import { KnownHosts } from './known-hosts';
import { credentialsFor } from './sign-in';

type Done<T> = (error: Error | null | undefined, result?: T) => void;
export type Call<T> = (sftp: SFTPWrapper, done: Done<T>, alive: () => void) => void;

/** The server's answer to a request, as against a fault of the connection. */
export const statusOf = (error: unknown): number | undefined => {
  const { code, level } = error as { code?: unknown; level?: string };
  return typeof code === 'number' && !level ? code : undefined;
};

/** The connections of each operation, by origin. */
const pools = new WeakMap<Scratch, Map<string, Connection>>();

/** Makes a request, on a new connection if the last one is lost. An answer that has a status is thrown as it is. */
export function request<T>(url: SftpUrl, location: string, context: SourceContext, call: Call<T>): Promise<T> {
  const { scratch, signal } = context;
  const pool = pools.get(scratch) ?? new Map<string, Connection>();
  pools.set(scratch, pool);
  return retrying(async () => {
    let connection = pool.get(url.origin);
    if (!connection || connection.isClosed) pool.set(url.origin, (connection = new Connection(url, scratch)));
    try {
      return await unlessStalled(location, signal, (_, alive) => connection.run(call, alive));
    } catch (cause) {
      if (statusOf(cause) !== undefined) throw cause;
      connection.close();
      throw transferError(asNetworkFault(cause as Error), location, 'the host and port');
    }
  }, signal);
}

/** ssh2 gives no code when the server hangs up. A handshake that fails would fail again. */
function asNetworkFault(error: NodeJS.ErrnoException & { level?: string }): Error {
  if (typeof error.code === 'string') return error;
  return Object.assign(error, { code: error.level === 'handshake' ? 'EPROTO' : 'ECONNRESET' });
}

class Connection {
  isClosed = false;
  readonly #socket = new Socket();
  readonly #client = new Client();
  /** Rejects each request in flight. */
  readonly #waiting = new Set<(error: Error) => void>();
  #sftp: Promise<SFTPWrapper> | undefined;

  constructor(
    private readonly url: SftpUrl,
    scratch: Scratch,
  ) {
    scratch.onRemove(() => this.close());
  }

  async run<T>(call: Call<T>, alive: () => void): Promise<T> {
    const sftp = await (this.#sftp ??= this.#whileOpen<SFTPWrapper>((done) => this.#connect(done)));
    alive();
    return this.#whileOpen((done) => call(sftp, done, alive));
  }

  /** It does not wait for the server's goodbye, which a stalled one would never send. */
  close(cause = new Error('the connection was closed')): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const reject of this.#waiting) reject(cause);
    this.#client.end();
    this.#socket.destroy();
  }

  #whileOpen<T>(start: (done: Done<T>) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#waiting.add(reject);
      start((error, result) => {
        this.#waiting.delete(reject);
        if (error) reject(error);
        else resolve(result as T);
      });
    });
  }

  #connect(done: Done<SFTPWrapper>): void {
    const { host, port, user, origin } = this.url;
    const knownHosts = new KnownHosts(this.url);
    const credentials = credentialsFor(this.url);
    let refusal: DriftloadError | undefined;

    this.#client.on('error', (error) => {
      // The next credential is tried.
      if (error.level === 'agent') return;
      if (error.level === 'client-authentication') refusal = signInError(origin, credentials);
      this.close(refusal ?? error);
    });
    this.#client.on('close', () => this.close());
    this.#client.on('ready', () =>
      this.#client.sftp((error, sftp) => {
        if (error) return done(noSftp(origin, error));
        sftp.on('error', (fault: Error) => this.close(fault)).on('close', () => this.close());
        done(undefined, sftp);
      }),
    );
    this.#client.connect({
      sock: this.#socket.setNoDelay().connect(port, host),
      username: user,
      readyTimeout: 0,
      algorithms: { serverHostKey: knownHosts.algorithms },
      hostVerifier: (key: Buffer) => !(refusal = knownHosts.refusalOf(key)),
      authHandler: [{ type: 'none', username: user }, ...credentials.flatMap(({ methods }) => methods)],
    });
  }
}

function signInError(origin: string, credentials: readonly { label: string }[]): DriftloadError {
  const tried = credentials.map(({ label }) => label).join(' and ');
  const problem = tried ? `refused ${tried}` : 'needs a key or a password';
  const fix = 'Check the user, and DRIFTLOAD_SFTP_KEY_FILE, DRIFTLOAD_SFTP_PASSPHRASE or DRIFTLOAD_SFTP_PASSWORD.';
  return new DriftloadError('permission', `${origin} ${problem}. ${fix}`);
}

const noSftp = (origin: string, cause: Error) =>
  new DriftloadError(
    'connection',
    `${origin} accepted the sign-in, but started no SFTP (${reasonOf(cause)}). Ask the server's owner to allow it.`,
  );
