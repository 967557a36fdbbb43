import { basename } from 'node:path';
import { grouped } from '../../core/grouping';
import { type Fix, FIXES, type Problem } from '../../core/refusal';
import { type FileStatus, isTaken } from '../../core/report';
import type { SourceFile } from '../../core/source/source';
import type { AliasesOf } from '../../core/target/remote-files';
import { findColumn, METADATA_NAMES } from '../../plan/own-columns';
import type { KnownFile } from '../../state/ledger/entries';
import { mayBeApart, recordChoiceOf } from '../../state/ledger/record-choice';
import type { Load } from '../context';
import { isLocation } from './fingerprints';
import { choiceKey, choicesApart } from './other-choices';
import { compareUnpacked, endOfPrefix, endOfUnpackedPrefix, type Original, Prefixes } from './tail';

/** What to do with one file. */
export interface FileDecision {
  status: FileStatus;
  reason?: string;
  warning?: string;
  problem?: Problem;
  /** For a tail: the last line that was loaded before, and the ledger's path for that, which is usually its own. */
  afterLine?: number;
  follows?: string;
  /** For a file that had to be read to be skipped: the entry that has its content under another stamp. */
  sameAs?: KnownFile;
}

const WHOLE: FileDecision = { status: 'loaded' };

const keyOfChoice = ({ choice }: KnownFile) => choiceKey(choice);

/** The name that differs only by `.gz`. */
export const rotatedKey = (key: string): string => (key.endsWith('.gz') ? key.slice(0, -'.gz'.length) : `${key}.gz`);

/** Whether an entry shows, with no reading, that the file's content is loaded. */
export const hasStampOf =
  (file: SourceFile) =>
  (known: KnownFile): boolean =>
    known.status === 'loaded' && known.size === file.size && formsOfStamp(file.stamp).includes(known.stamp!);

/** The rules of "exactly once": judges files by what the ledger knows. */
export class ExactlyOnce {
  readonly #byPath: Map<string, KnownFile[]>;
  /** Both by `#groupOf`. A group is indexed only when a new file belongs to it. */
  readonly #groups: Map<string, KnownFile[]>;
  readonly #prefixes = new Map<string, Prefixes>();
  /** Those known by their location and those known below a root, each by name. */
  readonly #byForm: Map<string, KnownFile[]>;
  readonly #byHash: Map<string, KnownFile[]>;
  readonly #sizes: Set<number | null>;
  /** This load's new files, by the ledger's name for them. */
  #takenByKey = new Map<string, SourceFile>();
  /** The paths of those that may have a twin, by hash. */
  #taken = new Map<string, string>();
  /** The rules without the entries of some choices, by those choices. */
  readonly #narrowed = new Map<string, ExactlyOnce>();
  /** The rules without any of the entries below. */
  #sure: ExactlyOnce | undefined;
  /** The entries that may be of other records than the load's, by file name and by hash. */
  readonly #ofOtherChoices: Map<string, KnownFile[]>;

  constructor(
    private readonly load: Load,
    private readonly known: readonly KnownFile[],
    private readonly aliasesOf: AliasesOf = () => [],
  ) {
    this.#byPath = grouped(known, ({ path }) => path);
    const loaded = known.filter(({ status }) => status === 'loaded');
    this.#byHash = grouped(loaded, ({ hash }) => hash ?? []);
    this.#sizes = new Set(loaded.map(({ size }) => size));
    this.#byForm = grouped(loaded, ({ path }) => `${isLocation(path)} ${basename(path)}`);
    this.#groups = grouped(loaded, ({ path, row_count }) => (row_count === 0 ? [] : this.#groupOf(path)));
    const own = recordChoiceOf(load.settings);
    this.#ofOtherChoices = grouped(loaded, ({ path, hash, choice }) =>
      mayBeApart(choice, own) ? [basename(path), hash!] : [],
    );
  }

  /** The rules for one file, which leave out the loads that took other records of it than this one would. */
  async forChoiceIn(file: SourceFile, key: string): Promise<ExactlyOnce> {
    if (this.#ofOtherChoices.size === 0) return this;
    this.#sure ??= this.#without([...new Set([...this.#ofOtherChoices.values()].flat().map(keyOfChoice))]);
    const unread = this.#sure.decideUnread(file, key);
    if (unread && !isTaken(unread)) return this.#sure;
    const names = [basename(key), basename(rotatedKey(key)), await this.load.fingerprints.of(file)];
    const others = names.flatMap((name) => this.#ofOtherChoices.get(name) ?? []);
    return this.#without(await choicesApart(this.load, file, others));
  }

  #without(choices: readonly string[]): ExactlyOnce {
    const id = choices.toSorted().join();
    if (!this.#narrowed.has(id)) {
      const known = this.known.filter((entry) => !choices.includes(keyOfChoice(entry)));
      const rules = new ExactlyOnce(this.load, known, this.aliasesOf);
      [rules.#taken, rules.#takenByKey] = [this.#taken, this.#takenByKey];
      this.#narrowed.set(id, rules);
    }
    return this.#narrowed.get(id)!;
  }

  /** Oldest first. */
  entriesOf(file: SourceFile, key: string): readonly KnownFile[] {
    // A file that was loaded before `source_root` was set is known by its location.
    const paths = new Set([key, file.location, ...this.aliasesOf(file.location)]);
    const entries = [...paths].flatMap((path) => this.#byPath.get(path) ?? []);
    return entries.sort((a, b) => a.sequence - b.sequence);
  }

  /** Undefined where only the file's content can tell. */
  decideUnread(file: SourceFile, key: string): FileDecision | undefined {
    const { settings, mode, operation } = this.load;
    const { min_age, force, batch_id, ledger, on_changed_file, source_root } = settings;
    const history = this.entriesOf(file, key);
    const latest = history.at(-1);
    if (latest?.status === 'ignored' && !force) return { status: 'ignored' };
    if (min_age > 0 && Number(operation.startedAt) - Number(file.modified) < min_age * 1000)
      return { status: 'too_new' };
    if (!ledger || mode.takes === 'every file' || batch_id !== undefined) return WHOLE;
    if (force) return latest && on_changed_file === 'replace' ? { status: 'replaced' } : WHOLE;
    if (!latest && mode.takes === 'changed files') return WHOLE;
    const located = source_root === undefined ? [] : (this.#byForm.get(`true ${basename(key)}`) ?? []);
    const same = latest ? this.#inTable(history) : located.filter(({ path }) => isUnderOtherRoot(path, key));
    return same.some(hasStampOf(file)) ? { status: 'skipped' } : undefined;
  }

  /** @param sharesSize another of the load's files is just as long */
  async decide(file: SourceFile, key: string, sharesSize: boolean): Promise<FileDecision> {
    const decision = this.decideUnread(file, key);
    if (decision) return decision;
    const history = this.entriesOf(file, key);
    const latest = history.at(-1);
    if (!latest) return this.#decideNew(file, key, sharesSize || this.#sizes.has(file.size));
    return this.#decideKnown(file, [...history, ...(await this.#sequelOf(file, key, latest))]);
  }

  /** Where newer content has taken the place of older, a return to the older is a change. */
  #inTable(history: readonly KnownFile[]): readonly KnownFile[] {
    const { mode, settings } = this.load;
    return mode.takes === 'changed files' || settings.on_changed_file === 'replace' ? history.slice(-1) : history;
  }

  /** More of the same file may have been loaded since, under another `source_root`. */
  async #sequelOf(file: SourceFile, key: string, { sequence }: KnownFile): Promise<KnownFile[]> {
    const sequel = this.#byForm
      .get(`${!isLocation(key)} ${basename(key)}`)
      ?.findLast(({ path }) => isUnderOtherRoot(path, key));
    if (!sequel?.size || sequel.sequence < sequence || sequel.size > file.size) return [];
    return (await this.load.fingerprints.of(file, sequel.size)) === sequel.hash ? [sequel] : [];
  }

  async #decideKnown(file: SourceFile, history: readonly KnownFile[]): Promise<FileDecision> {
    const { on_changed_file } = this.load.settings;
    const takesChanged = this.load.mode.takes === 'changed files';
    const latest = history.at(-1)!;
    const hash = await this.load.fingerprints.of(file);
    const sameAs = this.#inTable(history).findLast((known) => known.hash === hash);
    if (sameAs) return { status: 'skipped', sameAs };
    if (takesChanged || latest.size === 0) return WHOLE;

    const hasGrown = latest.size! < file.size && (await this.load.fingerprints.of(file, latest.size!)) === latest.hash;
    const afterLine = hasGrown ? await endOfPrefix(this.load, file, latest.size!) : undefined;
    if (afterLine !== undefined) return { status: 'tail_loaded', afterLine, follows: latest.path };
    if (on_changed_file !== 'error') return on_changed_file === 'replace' ? { status: 'replaced' } : WHOLE;
    const isLabelled = findColumn(this.load.table.live, METADATA_NAMES.sourceFile);
    return refused('changed_file', `${file.path} was loaded before, with other content`, [
      ['If it is all new data', '--on-changed-file append'],
      isLabelled
        ? ['If it corrects the earlier rows', '--on-changed-file replace --metadata-columns']
        : FIXES.deleteByHand,
    ]);
  }

  /** Only a file of its size can have its content. Without one, the load need not wait for its hash. */
  async #decideNew(file: SourceFile, key: string, mayHaveTwin: boolean): Promise<FileDecision> {
    const { dedupe_files, source_root } = this.load.settings;
    const hash = mayHaveTwin || file.remote ? await this.load.fingerprints.of(file) : undefined;
    const isMoved = ({ path }: KnownFile) => source_root !== undefined && isUnderOtherRoot(path, key);
    // Files without rows are all alike, and loading one twice does no harm.
    const twins = ((hash && this.#byHash.get(hash)) || []).filter(({ row_count }) => row_count !== 0);
    const sameAs = twins.find(isMoved);
    if (sameAs) return { status: 'skipped', sameAs };

    const twin = hash && (twins[0]?.path ?? this.#taken.get(hash));
    if (hash) this.#taken.set(hash, twin ?? file.path);
    this.#takenByKey.set(key, file);
    if (dedupe_files === 'path' || file.size === 0) return WHOLE;
    if (twin === undefined)
      return file.remote ? WHOLE : ((await this.#decideGrown(file, key)) ?? this.#decideRotated(file, key));
    const namesake = twins.find(({ path }) => basename(path) === basename(key));
    if (!namesake || dedupe_files === 'content') return this.#decideCopy(file, twin);
    return ambiguous(file, 'the name and content', namesake.path);
  }

  #decideCopy({ path }: SourceFile, twin: string): FileDecision {
    const reason = `has the same content as ${twin}`;
    if (this.load.settings.dedupe_files === 'content') return { status: 'duplicate', reason };
    return { status: 'loaded', warning: `${path} ${reason}. To skip such files: --dedupe-files content` };
  }

  /** For a file that has both moved and grown. Undefined if it starts with no file that is loaded. */
  async #decideGrown(file: SourceFile, key: string): Promise<FileDecision | undefined> {
    const { dedupe_files, source_root } = this.load.settings;
    const group = this.#groupOf(key);
    if (!this.#prefixes.has(group)) this.#prefixes.set(group, new Prefixes(this.#groups.get(group) ?? []));
    const prefixes = this.#prefixes.get(group)!;
    const start = await prefixes.longestOf(file);
    // Of two cumulative files in one load, the later must go on from the earlier.
    if (dedupe_files === 'content') prefixes.add(await this.#originalOf(file, key));
    if (!start) return undefined;
    const isSameFile = dedupe_files === 'content' || isUnderOtherRoot(start.path, key);
    if (isSameFile && !dedupe_files && source_root === undefined)
      return ambiguous(file, 'the name and the start', start.path);
    return startingWith(file, start.path, isSameFile && (await endOfPrefix(this.load, file, start.size!)));
  }

  async #originalOf(file: SourceFile, key: string): Promise<Original> {
    return { path: key, size: file.size, hash: await this.load.fingerprints.of(file) };
  }

  /** The files among which a grown one's start is looked for: those of its name, unless names do not count. */
  #groupOf(path: string): string {
    return this.load.settings.dedupe_files === 'content' ? '' : basename(path);
  }

  /** For a file whose name differs from a loaded one's only by `.gz`. */
  async #decideRotated(file: SourceFile, key: string): Promise<FileDecision> {
    const other = rotatedKey(key);
    const known = (this.#byPath.get(other) ?? []).filter(
      ({ status, row_count }) => status === 'loaded' && row_count !== 0,
    );
    const taken = this.#takenByKey.get(other);
    const versions = [...known, ...(taken ? [await this.#originalOf(taken, other)] : [])];
    const { path, size } = versions.at(-1) ?? {};
    if (path === undefined) return WHOLE;
    if (other.endsWith('.gz'))
      return { status: 'loaded', warning: `${file.path} may be ${path} unpacked. If so, its rows are now in twice.` };

    const likeness = await compareUnpacked(this.load, file, versions);
    if (likeness !== 'grown') return likeness === 'same' ? this.#decideCopy(file, path) : WHOLE;
    const afterLine =
      this.load.settings.dedupe_files === 'content' && (await endOfUnpackedPrefix(this.load, file, size!));
    return startingWith(file, path, afterLine);
  }
}

/** @param afterLine false if nothing says that they are one file, and undefined if the other ends inside a record */
function startingWith(file: SourceFile, other: string, afterLine: number | false | undefined): FileDecision {
  // A header is all that they share.
  if (afterLine === 0) return WHOLE;
  if (typeof afterLine === 'number') return { status: 'tail_loaded', afterLine, follows: other };
  const fix = afterLine === false ? ' To take only what is new: --dedupe-files content' : '';
  return { status: 'loaded', warning: `${file.path} starts with the content of ${other}.${fix}` };
}

/** What Snowflake lists as the md5 of an object in S3 is its ETag. */
export const formsOfStamp = (stamp: string): string[] => ['', 'md5:'].map((start) => stamp.replace(/^(md5:)?/, start));

/** Whether one key is a location, and the other the end of it, as when `source_root` has been set or dropped since. */
function isUnderOtherRoot(a: string, b: string): boolean {
  const isEndOf = (location: string, end: string) => isLocation(location) && location.endsWith(`/${end}`);
  return isEndOf(a, b) || isEndOf(b, a);
}

const ambiguous = (file: SourceFile, likeness: string, other: string): FileDecision =>
  refused('ambiguous_file', `${file.path} has ${likeness} of ${other}, which is loaded`, [
    ['If its folder has moved', '--source-root FOLDER'],
    ['If it is another file', '--dedupe-files path'],
  ]);

const refused = (code: Problem['code'], message: string, fixes: Fix[]): FileDecision => ({
  status: 'bad',
  problem: { code, message, fixes },
});
