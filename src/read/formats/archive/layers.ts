import type { SourceContext } from '../../../core/source/source';
import { type Bytes, fileBytes, headOf, type LocalFile, readRange, spool } from '../bytes';
import { type Allowance, badFile } from '../refusals';
import { type Compression, HEAD_BYTES, type Signature, signatureOf } from '../signatures';

/** An archive can be made to hold itself. Real ones stop at a gzip in a zip in a zip. */
const MAX_LAYERS = 4;

/** A file, or what is inside one. */
export interface Content {
  bytes: Bytes;
  head: Buffer;
  /** The compressions and archives around it, outermost first. */
  layers: readonly (Compression | 'zip' | 'tar')[];
  /** Set where it already lies on disk. */
  file?: LocalFile;
}

export function contentOf(file: LocalFile): Content {
  const head = readRange(file.path, 0, Math.min(file.size, HEAD_BYTES));
  return { bytes: fileBytes(file.path, file.name, file.size), head, layers: [], file };
}

export async function inside(bytes: Bytes, layers: Content['layers']): Promise<Content> {
  if (layers.length > MAX_LAYERS) {
    throw badFile(bytes.name, `lies inside more than ${MAX_LAYERS} layers of compression. Unpack it first.`);
  }
  return { bytes, head: await headOf(bytes, HEAD_BYTES), layers };
}

/** Takes the compression off what one file holds. */
export class Unpacker {
  constructor(
    private readonly spend: Allowance,
    private readonly scratch: SourceContext['scratch'],
  ) {}

  async onDisk({ file, bytes }: Content): Promise<LocalFile> {
    return file ?? spool(bytes, this.scratch.path());
  }

  async decompressed(content: Content): Promise<Content & { signature: Exclude<Signature, Compression> | undefined }> {
    const { bytes, head, layers } = content;
    const signature = signatureOf(head);
    switch (signature) {
      case 'gzip': {
        const { gunzipped } = await import('./gzip');
        return this.decompressed(await inside(gunzipped(bytes, this.spend), [...layers, signature]));
      }
      case 'zstd': {
        const { unzstd } = await import('./zstd');
        return this.decompressed(await inside(unzstd(bytes, this.spend), [...layers, signature]));
      }
      case 'bzip2': {
        const { bunzipped } = await import('./bzip2');
        // It expands too slowly to be expanded for each reading.
        const file = await spool(bunzipped(await this.onDisk(content), this.spend), this.scratch.path());
        return this.decompressed({ ...(await inside(contentOf(file).bytes, [...layers, signature])), file });
      }
      default:
        return { ...content, signature };
    }
  }
}
