import { listStore, isStoreUrl } from '../../adapters/sources/stores';
import type { Part } from '../batch/part';
import { usageError } from '../errors';
import { isPipe, isStandardInput, pipeParts } from './byte-stream';
import { listDisk } from './listing/disk';
import { naturalOrder } from './listing/order';
import { unusedPartitionWarnings } from './listing/partitions';
import { oncePerOperation } from './once';
import { Source, type Opened, type SourceContext, type SourceFile } from './source';

export class FilesSource extends Source {
  readonly #pipes = new Map<string, (context: SourceContext) => Promise<Part[]>>();

  constructor(readonly patterns: readonly string[]) {
    super();
  }

  /** @internal */
  async open(context: SourceContext): Promise<Opened> {
    const found = new Map<string, SourceFile>();
    const pipes = new Set<string>();
    const warnings: string[] = [];
    for (const pattern of this.patterns) {
      if (!isStoreUrl(pattern) && isPipe(pattern)) pipes.add(isStandardInput(pattern) ? '-' : pattern);
      else {
        const listed = isStoreUrl(pattern) ? await listStore(pattern, context, warnings) : listDisk(pattern, warnings);
        for (const file of listed) {
          // A file that is reached twice keeps the listing that knows most about it.
          if (file.partitions.size > (found.get(file.location)?.partitions.size ?? -1)) found.set(file.location, file);
        }
      }
    }
    const files = [...found.values()].sort((a, b) => naturalOrder(a.location, b.location));

    const parts: Part[] = [];
    for (const pipe of pipes) parts.push(...(await this.#read(pipe, context)));
    return { files, parts, warnings: [...warnings, ...unusedPartitionWarnings(files)] };
  }

  #read(pipe: string, context: SourceContext): Promise<Part[]> {
    const read = this.#pipes.get(pipe) ?? oncePerOperation((first) => pipeParts(pipe, first));
    this.#pipes.set(pipe, read);
    return read(context);
  }
}

/** Files, by path, folder, glob or `s3://` URL; `-` is standard input. They are listed when a load starts. */
export function files(...patterns: (string | readonly string[])[]): Source {
  if (patterns.length === 0) throw usageError('files() needs a path, a folder, a glob or an s3:// URL.');
  const all = patterns.flat();
  if (all.some((pattern) => typeof pattern !== 'string' || pattern === '' || pattern.includes('\0'))) {
    throw usageError('A path to load is empty, or is not text. Give a file, a folder, a glob or an s3:// URL.');
  }
  return new FilesSource(all);
}
