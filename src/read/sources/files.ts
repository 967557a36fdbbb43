import type { Part } from '../../core/batch/batch';
import { naturalOrder } from '../../core/source/listing';
import { unusedPartitionWarnings } from '../../core/source/partitions';
import { type ObjectStores, type Opened, Source, type SourceContext, type SourceFile } from '../../core/source/source';
import { isPipe, isStandardInput, oncePerOperation, pipeParts } from './byte-stream';
import { listDisk } from './disk';
import { assertNoTableFormat } from './table-formats';

export class FilesSource extends Source {
  readonly #pipes = new Map<string, (context: SourceContext) => Promise<Part[]>>();

  constructor(
    readonly patterns: readonly string[],
    private readonly stores: ObjectStores,
  ) {
    super();
  }

  /** @internal */
  async open(context: SourceContext): Promise<Opened> {
    const found = new Map<string, SourceFile>();
    const pipes = new Set<string>();
    const warnings: string[] = [];
    for (const pattern of this.patterns) {
      const isUrl = this.stores.isUrl(pattern);
      if (!isUrl && isPipe(pattern)) pipes.add(isStandardInput(pattern) ? '-' : pattern);
      else {
        const listed = isUrl ? await this.stores.list(pattern, context, warnings) : listDisk(pattern, warnings);
        assertNoTableFormat(pattern, listed);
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
