// A ledger grows for years, so a load reads only the entries that can bear on the files that it is offered.

import { grouped } from '../../core/grouping';
import { problemOfError } from '../../core/refusal';
import type { SourceFile } from '../../core/source/source';
import { together } from '../../core/target/fetcher';
import type { AliasesOf } from '../../core/target/remote-files';
import type { KnownFile } from '../../state/ledger/entries';
import { fileNameOf } from '../../state/ledger/ledger';
import { recordChoiceOf, storedStamp } from '../../state/ledger/record-choice';
import type { Load } from '../context';
import { ExactlyOnce, formsOfStamp, rotatedKey } from './exactly-once';
import { fileKey, LARGE_FILE_BYTES } from './fingerprints';
import { withoutOtherChoices } from './other-choices';
import { prefixHashes } from './tail';

const FILES_PER_QUERY = 500;

interface Candidate {
  file: SourceFile;
  key: string;
  latest: KnownFile | undefined;
}

/** All that `ExactlyOnce` needs to judge these files, oldest first. */
export async function knownFiles(load: Load, files: readonly SourceFile[], aliasesOf: AliasesOf): Promise<KnownFile[]> {
  const { table, settings } = load;
  const { ledger, sequence } = table;
  if (!ledger || sequence === 0) return [];
  const keyed = files.map((file) => ({ file, key: fileKey(file.location, settings.source_root) }));
  const pathsOf = ({ file, key }: Omit<Candidate, 'latest'>) => [key, file.location, ...aliasesOf(file.location)];
  // A table that is gone has none of its files.
  if (!table.live) return ledger.files({ path: keyed.flatMap(pathsOf), status: 'ignored' });

  const paths = keyed.flatMap((one) => [...pathsOf(one), rotatedKey(one.key)]);
  const hasChoice = recordChoiceOf(settings) !== undefined;
  // A path's last entry may be that of another sheet.
  const latest = hasChoice
    ? await ledger.withChoices(await ledger.files({ path: paths }))
    : await ledger.latestFiles(paths, sequence);
  const byPath = new Map(withoutOtherChoices(load, latest).map((entry) => [entry.path, entry]));
  const candidates = keyed.map((one): Candidate => {
    const entries = pathsOf(one).flatMap((path) => byPath.get(path) ?? []);
    return { ...one, latest: entries.sort(bySequence).at(-1) };
  });
  const undecided = (among: readonly Candidate[], known: readonly KnownFile[]) => {
    const rules = new ExactlyOnce(load, withoutOtherChoices(load, distinct(known)), aliasesOf);
    return among.filter(({ file, key }) => !rules.decideUnread(file, key));
  };
  const unknown = undecided(candidates, latest);
  const stamped = await withSameStamp(load, unknown);
  const toRead = stamped.length > 0 ? undecided(unknown, [...latest, ...stamped]) : unknown;
  const replaceable = settings.on_changed_file !== 'replace' ? [] : settings.force ? candidates : toRead;
  // The last entry may have a choice, and an earlier one none.
  const inPieces = candidates.filter((candidate) => candidate.latest?.choice);
  const withEveryVersion = [
    ...[...replaceable, ...inPieces].flatMap(pathsOf),
    ...toRead.map(({ key }) => rotatedKey(key)),
  ].filter((path) => !hasChoice && byPath.has(path));

  const versions = await ledger.files({ path: withEveryVersion });
  const more = [...versions, ...(await lookalikes(load, toRead))];
  const needsChoices = hasChoice || replaceable.length > 0;
  return distinct([...latest, ...stamped, ...(needsChoices ? await ledger.withChoices(more) : more)]);
}

const bySequence = (a: KnownFile, b: KnownFile) => a.sequence - b.sequence;

const distinct = (entries: readonly KnownFile[]) =>
  [...new Map(entries.map((entry) => [`${entry.sequence} ${entry.path}`, entry])).values()].sort(bySequence);

/** An earlier version of a file, or its entry under another root, may show that it need not be read. */
async function withSameStamp({ table, settings }: Load, all: readonly Candidate[]): Promise<KnownFile[]> {
  // A file that has grown is most likely a log, with an entry for each load.
  const candidates = all.filter(({ file, latest }) =>
    latest ? file.size <= latest.size! : settings.source_root !== undefined,
  );
  const found: KnownFile[] = [];
  while (candidates.length > 0) {
    const some = candidates.splice(0, FILES_PER_QUERY);
    const [file_name, stamp] = [
      some.map(({ key }) => fileNameOf(key)),
      some.flatMap(({ file }) => formsOfStamp(file.stamp).map((form) => storedStamp(form, recordChoiceOf(settings))!)),
    ];
    found.push(...(await table.ledger!.files({ file_name, stamp })));
  }
  return found;
}

/** The entries that may have a file's content or its start, and those that may go on from a changed file under another root. */
async function lookalikes(load: Load, candidates: readonly Candidate[]): Promise<KnownFile[]> {
  const { table, fingerprints, transaction } = load;
  const ledger = table.ledger!;
  const fresh = new Set(candidates.filter(({ file, latest }) => !latest && !file.remote));
  // Few files share a large one's size, and that is known long before its hash.
  const large = new Set([...fresh].filter(({ file }) => file.size >= LARGE_FILE_BYTES));
  const hashes: string[] = [];
  const changed: Candidate[] = [];
  async function readEach(some: Iterable<Candidate>, read: (candidate: Candidate) => Promise<void>): Promise<void> {
    for (const candidate of some) {
      transaction.throwIfAborted();
      // A bad file is reported when it is judged.
      await read(candidate).catch(problemOfError);
    }
  }
  await readEach(candidates, async (candidate) => {
    const hash = large.has(candidate) ? undefined : await fingerprints.of(candidate.file);
    if (hash === undefined || hash === candidate.latest?.hash) return;
    if (candidate.latest) changed.push(candidate);
    hashes.push(hash);
  });

  const from = changed.reduce((oldest, { latest }) => Math.min(oldest, latest!.sequence + 1), table.sequence + 1);
  const file_name = from > table.sequence ? [] : changed.map(({ key }) => fileNameOf(key));
  const [sizesOf, ...found] = await together(
    knownSizes(load, [...fresh]),
    ledger.files({ size: [...large].map(({ file }) => file.size) }),
    ledger.files({ hash: hashes }),
    ledger.files({ file_name, sequence: { from } }),
  );
  const starts: string[][] = [];
  await readEach(fresh, async ({ file, key }) => void starts.push(await prefixHashes(file, sizesOf(key))));
  return [...found.flat(), ...(await ledger.files({ hash: starts.flat() }))];
}

/** For a new file, the sizes of the loaded files that it may start with: those of its name, unless names do not count. */
async function knownSizes({ table, settings }: Load, fresh: readonly Candidate[]): Promise<(key: string) => number[]> {
  if (fresh.length === 0 || settings.dedupe_files === 'path') return () => [];
  const below = fresh.reduce((largest, { file }) => Math.max(largest, file.size), 0);
  const names = settings.dedupe_files === 'content' ? undefined : fresh.map(({ key }) => fileNameOf(key));
  const byName = grouped(await table.ledger!.fileSizes(below, names), ({ name }) => name);
  const sizes = new Map([...byName].map(([name, all]) => [name, all.map(({ size }) => size).sort((a, b) => a - b)]));
  return (key) => sizes.get(names ? fileNameOf(key) : '') ?? [];
}
