import { usageError } from '../../core/errors';
import type { Settings } from '../../core/options/loading';
import { naturalOrder } from '../../core/source/listing';
import { type LockedContext, type Opened, Source, type SourceFile } from '../../core/source/source';
import { locationOf } from '../../core/source/urls';
import type { RemoteFiles } from '../../core/target/remote-files';
import { parseAsNamed } from '../../core/values/parse-as';
import { isReadBySql } from '../../plan/sql-formats';
import { assertNoTableFormat } from '../../read/sources/table-formats';
import { cannotWorkRemotely, type Listed, listRemote, onlyTheTargetReads, RemotePart, storeOf } from './remote-part';

/** Files that the target reads for itself: in a stage, such as `@raw/orders/`, or through a storage integration. */
export class RemoteSource extends Source {
  override readonly readsTarget = true;
  readonly #integration: string | undefined;

  constructor(
    private readonly patterns: readonly string[],
    settings: Settings,
    given: Record<string, unknown>,
  ) {
    super();
    this.#integration = settings.storage_integration;
    const local = patterns.find((pattern) => !/^\w+:\/\//.test(pattern) || isReadLocally(pattern));
    if (this.#integration !== undefined && local !== undefined) throw needsUrls(locationOf(local));
    const first = patterns[0]!;
    const other = patterns.find((pattern) => storeOf(pattern) !== storeOf(first));
    if (other !== undefined && this.#integration !== undefined)
      throw usageError('A load through a storage_integration takes files from one bucket. Load each bucket apart.');
    if (other !== undefined)
      throw usageError(
        `A load from a stage takes files from that stage only. Load ${locationOf(first)} and ${locationOf(other)} apart.`,
      );
    assertWorksRemotely(settings, given);
  }

  async open({ session }: LockedContext): Promise<Opened> {
    const remoteFiles = this.#reach(session.remoteFiles);
    const found = new Map<string, Listed>();
    for (const pattern of this.patterns) {
      const all = await listRemote(remoteFiles, pattern);
      assertNoTableFormat(pattern, all.map(sourceFileOf));
      for (const listed of all) {
        const { location } = listed.file;
        if (listed.partitions.size > (found.get(location)?.partitions.size ?? -1)) found.set(location, listed);
      }
    }
    const files = [...found.values()].map(sourceFileOf).sort((a, b) => naturalOrder(a.location, b.location));
    return { files, remoteFiles };
  }

  #reach(remoteFiles: RemoteFiles | undefined): RemoteFiles {
    const integration = this.#integration;
    if (remoteFiles) return integration === undefined ? remoteFiles : remoteFiles.through(integration);
    const [first] = this.patterns;
    throw usageError(
      integration === undefined
        ? `${first} names a stage, and this target has none. For a file on this machine, write ./${first}.`
        : 'storage_integration is for Snowflake, and this target has none. Without it, driftload reads s3:// itself.',
    );
  }
}

const isReadLocally = (url: string) => /^(?:sftp|https?|az|abfss?):/i.test(url);

export const needsUrls = (input: string) =>
  usageError(`storage_integration is for s3://, azure:// and gcs:// URLs, and ${input} is none. Leave it out.`);

function sourceFileOf(listed: Listed): SourceFile {
  const { path, partitions, file } = listed;
  const { location, size, modified, checksum } = file;
  const stamp = checksum ?? modified.toISOString();
  return {
    path,
    location,
    size,
    modified,
    stamp,
    partitions,
    remote: { part: new RemotePart(listed), hash: checksum ?? `${location} ${size} ${stamp}` },
    local: () => Promise.reject(onlyTheTargetReads(path)),
    // The pushdown checks that right after the copy, and nothing reads the file again.
    assertUnchanged: async () => {},
  };
}

const ONLY_FOR_LOCAL_READERS = ['two_digit_year_start', 'max_record_size', 'max_depth', 'max_expanded_size'];

/** Rejects the options that need the loader's own readers or its coercion engine. */
function assertWorksRemotely(s: Settings, given: Record<string, unknown>): void {
  const options: [name: string, isSet: boolean][] = [
    [`format=${s.format}`, s.format === 'xlsx' || s.format === 'arrow'],
    [`encoding=${s.encoding}`, s.encoding !== undefined && s.encoding !== 'utf-8'],
    [`quote=${s.quote}`, !['"', "'", '', undefined].includes(s.quote)],
    ['escape', s.escape !== undefined && s.escape !== (s.quote ?? '"')],
    ['fixed_width', s.fixed_width !== undefined],
    ['comment', s.comment !== undefined],
    ['skip_after_header', Boolean(s.skip_after_header)],
    ['skip_footer', Boolean(s.skip_footer)],
    ['skip_lines', s.skip_lines !== undefined],
    ['header_rows', (s.header_rows ?? 1) > 1],
    ['member', s.member !== undefined],
    ['unwrap', s.unwrap !== undefined && s.unwrap !== 'none'],
    ['A delimiter of several characters', (s.delimiter?.length ?? 0) > 1],
    ['sheet', s.sheet !== undefined],
    ['records_path', s.records_path !== undefined],
    ['flatten', s.flatten !== 0],
    ['parse_json', s.parse_json !== undefined],
    ['A hint inside a nested value', [...(s.schema_hints?.values() ?? [])].some(isNested)],
    [`coercion=${s.coercion}`, s.coercion !== 'lossless'],
    ['date_order=ymd', [...(s.date_order?.values() ?? [])].includes('ymd')],
    ['text_null_values', s.text_null_values !== undefined],
    ['missing_fields=keep', s.missing_fields === 'keep'],
    ...[...(s.parse_as?.values() ?? [])].map((name): [string, boolean] => {
      const format = parseAsNamed(name);
      return [`parse_as ${name}`, format !== undefined && !isReadBySql(format)];
    }),
    [`timezone=${s.timezone.name}`, s.timezone.name !== 'UTC'],
    ['on_bad_row=quarantine', s.on_bad_row === 'quarantine'],
  ];
  const option =
    options.find(([, isSet]) => isSet)?.[0] ?? ONLY_FOR_LOCAL_READERS.find((name) => given[name] !== undefined);
  if (option !== undefined) throw cannotWorkRemotely(option);
}

const isNested = ({ container, children }: { container?: unknown; children: ReadonlyMap<string, unknown> }) =>
  container !== undefined || children.size > 0;
