import { type FileEntryWithStats, type Stats, utils } from 'ssh2';
import { DriftloadError, MissingInputError } from '../../../src/core/errors';
import { isIgnoredName, WILDCARD } from '../../../src/core/source/listing';
import type { SourceContext, SourceFile } from '../../../src/core/source/source';
import { parseSftpUrl, type SftpUrl } from '../../../src/core/source/urls';
import { changedError, reasonOf } from '../remote/errors';
import { listStore, type Entry, type Store } from '../remote/listing';
import { pause } from '../remote/patience';
import { type Call, request, statusOf } from './connection';

const { NO_SUCH_FILE, PERMISSION_DENIED, EOF } = utils.sftp.STATUS_CODE;
/** SFTP's times count whole seconds. A file is read once its second is over, so that any later write shows. */
const TICK_MS = 1100;

export async function listSftp(text: string, context: SourceContext, warnings: string[]): Promise<SourceFile[]> {
  const url = parseSftpUrl(text);
  const server = new Server(url, context, warnings);
  const { origin, path } = url;
  if (!WILDCARD.test(path) && !(await server.stat(path))) {
    const hint = path.startsWith('~/') ? '' : ` For one below the home folder, write ${origin}/~/${path}`;
    throw new MissingInputError(`${origin}/${path} does not exist. Check the path.${hint}`);
  }
  return listStore(server, path, warnings);
}

/** A server takes a relative path to start at the home folder. */
const pathOf = (key: string) => (key.startsWith('~/') ? `.${key.slice(1)}` : `/${key}`).replace(/(?<=.)\/$/, '');

class Server implements Store {
  readonly origin: string;

  constructor(
    private readonly url: SftpUrl,
    private readonly context: SourceContext,
    private readonly warnings: string[],
  ) {
    this.origin = url.origin;
  }

  /** Follows links. Undefined where nothing is there. */
  stat(key: string): Promise<Stats | undefined> {
    return this.#request<Stats>(key, (sftp, done) => sftp.stat(pathOf(key), done));
  }

  async head(key: string): Promise<Entry | undefined> {
    const stats = await this.#statIfLiteral(key);
    return stats?.isFile() ? this.#entry(key, stats) : undefined;
  }

  async *under(prefix: string, isWanted: (folder: string) => boolean): AsyncGenerator<Entry, undefined> {
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    const stats = await this.#statIfLiteral(folder);
    if (!stats?.isDirectory()) return;
    if (folder === prefix) yield this.#entry(folder, stats);
    yield* this.#walk(folder, prefix, isWanted, []);
  }

  /** Some servers answer a name that has a wildcard with an error of their own. */
  #statIfLiteral(key: string): Promise<Stats | undefined> {
    return this.stat(key).catch((error: DriftloadError) => {
      if (!WILDCARD.test(key) || statusOf(error.cause ?? {}) === undefined) throw error;
      return undefined;
    });
  }

  /** @param open the real paths of the folders above, so that a link back to one of them is not followed for ever */
  async *#walk(
    folder: string,
    prefix: string,
    isWanted: (folder: string) => boolean,
    open: readonly string[],
  ): AsyncGenerator<Entry, undefined> {
    const path = pathOf(folder);
    const real = (await this.#request<string>(folder, (sftp, done) => sftp.realpath(path, done))) ?? path;
    if (open.includes(real)) return;
    for (const { filename, attrs } of await this.#namesIn(folder)) {
      const key = folder + filename;
      if (!key.startsWith(prefix) || /^\.\.?$|\//.test(filename)) continue;
      const isPlain = attrs.isFile() || attrs.isDirectory();
      // `isWanted` holds for all that matches.
      if (!isPlain && (isIgnoredName(filename) || !isWanted(key))) continue;
      const stats = isPlain ? attrs : await this.stat(key);
      if (stats?.isFile()) yield this.#entry(key, stats);
      else if (stats?.isDirectory()) {
        yield this.#entry(`${key}/`, stats);
        if (isWanted(key)) yield* this.#walk(`${key}/`, prefix, isWanted, [...open, real]);
      } else this.warnings.push(`${this.origin}/${key} is a broken link or no regular file, and was left out.`);
    }
  }

  /** Page by page, so that a large folder is not taken for a stalled server. */
  async #namesIn(folder: string): Promise<FileEntryWithStats[]> {
    const names = await this.#request<FileEntryWithStats[]>(folder, (sftp, done, alive) =>
      sftp.opendir(pathOf(folder), (refusal, handle) => {
        if (refusal) return done(refusal);
        const found: FileEntryWithStats[] = [];
        const readPage = () =>
          sftp.readdir(handle, (error, page) => {
            alive();
            if (error) return sftp.close(handle, () => done(statusOf(error) === EOF ? undefined : error, found));
            found.push(...page);
            readPage();
          });
        readPage();
      }),
    );
    return names ?? [];
  }

  #entry(key: string, stats: Stats): Entry {
    const { size, mtime = 0 } = stats;
    const download = () => this.#download(key, stats);
    return { key, size, modified: new Date(mtime * 1000), stamp: `mtime:${mtime}`, download };
  }

  async #download(key: string, { size, mtime }: Stats): Promise<string> {
    const { scratch, signal } = this.context;
    const location = `${this.origin}/${key}`;
    const wait = mtime * 1000 + TICK_MS - Date.now();
    // A time that is far ahead says nothing of when the file was written.
    if (wait > 0 && wait < 2 * TICK_MS) await pause(wait, signal);

    const copy = await this.#request<string>(key, (sftp, done, alive) => {
      const path = scratch.path();
      // At the end of a file that has shrunk, fastGet would ask again for ever.
      const step = (_total: number, bytes: number) => (bytes > 0 ? alive() : done(changedError(location, 'changed')));
      sftp.fastGet(pathOf(key), path, { fileSize: size, mode: 0o600, step }, (error) => done(error, path));
    });
    const now = copy === undefined ? undefined : await this.stat(key);
    if (!now) throw changedError(location, 'was removed');
    if (now.size !== size || now.mtime !== mtime) throw changedError(location, 'changed');
    return copy!;
  }

  /** Undefined if the server has no such file. */
  async #request<T>(key: string, call: Call<T>): Promise<T | undefined> {
    const location = `${this.origin}/${key}`;
    try {
      return await request(this.url, location, this.context, call);
    } catch (cause) {
      const status = statusOf(cause);
      if (status === undefined) throw cause;
      if (status === NO_SUCH_FILE) return undefined;
      const message = `${location} cannot be read (${reasonOf(cause)}). Check the path, and its permissions on the server.`;
      throw new DriftloadError(status === PERMISSION_DENIED ? 'permission' : 'io', message, { cause });
    }
  }
}
