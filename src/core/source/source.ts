import type { Part } from '../batch/batch';
import type { TypedName } from '../batch/rows';
import type { Scratch } from '../batch/scratch';
import type { Hooks } from '../call';
import type { ReadingOptions } from '../options/reading';
import type { Provenance } from '../provenance';
import type { Result, Session } from '../target/adapter';
import type { RemoteFiles } from '../target/remote-files';
import type { SourceKinds } from '../values/source-kinds';
import type { ColumnType } from '../values/types';
import type { ColumnReader } from './cells';
import type { Partitions } from './partitions';

/** A file on a disk or in a store, which the ledger can know again. */
export interface SourceFile {
  /** How reports name it: the path as given, or the URL. */
  readonly path: string;
  /** Its absolute path or URL. */
  readonly location: string;
  readonly size: number;
  readonly modified: Date;
  /** Changes whenever the content may have: file times, or an ETag. With the size, it spares reading a known file. */
  readonly stamp: string;
  /** The `key=value` folders between the root that was listed and the file. */
  readonly partitions: ReadonlyMap<string, string | null>;
  /** Set for a file that only the target reads: its one part, and what stands for the hash of its content. @internal */
  readonly remote?: { part: Part; hash: string };
  /** A path on this machine with the content. A remote file is downloaded on the first call. */
  local(): Promise<string>;
  /** Rejects with `source_changed` unless what was read is still what was listed. */
  assertUnchanged(): Promise<void>;
}

/** Where files lie that are named by a URL. */
export interface ObjectStores {
  isUrl(pattern: string): boolean;
  /** The objects of a URL, in no order. */
  list(url: string, context: SourceContext, warnings: string[]): Promise<SourceFile[]>;
}

export interface SourceContext {
  readonly options: ReadingOptions & {
    s3_endpoint?: string | undefined;
    s3_anonymous?: boolean | undefined;
    s3_requester_pays?: boolean | undefined;
  };
  readonly scratch: Scratch;
  readonly signal?: AbortSignal | undefined;
  /** For a source that is read before the load starts. */
  readonly on_progress?: Hooks['on_progress'];
  /** What this source's `position` was at the table's last load. */
  readonly position: string | undefined;
}

/** What a source gets if it is opened under the table's lock: one with a `positionKey`, or that `readsTarget`. */
export interface LockedContext extends SourceContext {
  readonly session: Session;
}

export interface Opened {
  /** In the order to load them. */
  files?: SourceFile[];
  /** Records that are no file. */
  parts?: Part[];
  /** For the parts whose records an earlier load has read. @internal */
  earlier?: ReadonlyMap<Part, EarlierPart>;
  /** The parts are pieces of one source, so a new table gets the columns of them all. @internal */
  isOneSource?: boolean;
  /** Set where only the target reads the files. @internal */
  remoteFiles?: RemoteFiles;
  /** How far this load reads. It commits with the rows. */
  position?: string;
  /** Statements that commit with the rows. */
  statements?: string[];
  warnings?: string[];
}

/** Records from a quarantine or a landing. @internal */
export interface EarlierPart {
  provenance: Provenance;
  /** The ledger's name for their file or batch, and the `key=value` folders above it. */
  source?: string | null;
  partitions?: Partitions;
  superseded?: Superseded | undefined;
  /** For each quarantined record, the kinds of value that its JSON does not show. */
  kindsByLine?: ReadonlyMap<number, [string, string][] | undefined>;
}

/** A later merge has written a quarantined record's key. Stored as JSON: see docs/stored-formats.md. @internal */
export interface Superseded {
  by: string;
  /** Set where the record's key could not be read then: the merge may have written it, if it is in these columns. */
  key?: string[] | undefined;
}

/** A part that a load has taken. @internal */
export interface SelectedPart extends Partial<EarlierPart> {
  part: Part;
  /** Counts the load's parts from 0. */
  number: number;
  source: string | null;
  partitions: Partitions;
  /** Records up to this line were loaded before. */
  afterLine: number;
  /** The bytes that it stands for, or any other measure of the work, for the progress bar. */
  weight: number;
  /** The kinds of value that each field has had, once it has been examined. */
  kinds: SourceKinds;
}

/** Where input comes from. */
export abstract class Source {
  /** Set by a source that reads only what is new: the name under which the ledger keeps its position. */
  readonly positionKey?: string;
  /** Set by a source that reads the target, and so must be opened under the table's lock. @internal */
  readonly readsTarget?: boolean;
  /** Set by a source whose reading should not start before the target is known to answer. @internal */
  readonly isCostly?: boolean;

  /** Adds the options that this source implies to those that the user gave. @internal */
  withImplied?(given: Record<string, unknown>): Record<string, unknown>;
  /** A load that has to start again opens its source again, with the same scratch folder. @internal */
  abstract open(context: SourceContext): Promise<Opened>;
}

/** A database to read from. Neither of its names holds a secret. */
export interface SourceDatabase {
  /** How messages name it. */
  readonly label: string;
  /** Differs between two databases in which one query would find other rows. */
  readonly identity: string;
  connect(signal: AbortSignal | undefined): Promise<SourceConnection>;
}

/** Its time zone is UTC. */
export interface SourceConnection {
  /** What the user should hear of the pages read so far. */
  readonly warnings?: ReadonlySet<string>;
  quote(name: string): string;
  /** The SQL for a table, given the parts of its name as the user typed them. */
  table(names: readonly string[]): Promise<string>;
  /** The SQL for a value that `pages` gave in a column of this type. */
  literal(text: string, type: ColumnType): string;
  /** As `Session.stream`. */
  pages(sql: string): AsyncIterable<Result>;
  /** Set by a database whose pages are not in canonical text. */
  readonly readerOf?: (column: TypedName) => ColumnReader;
  /** Never throws. */
  close(): Promise<void>;
}
