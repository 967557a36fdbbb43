import type { Part } from '../../core/batch/batch';
import { READING_OPTIONS } from '../../core/options/reading';
import type { SourceContext } from '../../core/source/source';
import { type Bytes, fileBytes, headOf, type LocalFile, readRange, spool } from './bytes';
import { allowanceOf, badFile, meterOf } from './refusals';
import { HEAD_BYTES, type Signature, signatureOf } from './signatures';
import { textPart } from './text/text-part';

/** An archive can be made to hold itself. Real ones stop at a gzip in a zip in a zip. */
const MAX_LAYERS = 4;
/** As text, ordinary Parquet and Arrow files are up to this many times their size, which the default limit lets pass. */
const USUAL_EXPANSION = 100;
const DEFAULT_EXPANDED_SIZE = READING_OPTIONS.max_expanded_size.parse(READING_OPTIONS.max_expanded_size.fallback);
const BINARY_EXTENSION = /\.(?:parquet|xlsx|arrow|feather|zip|gz)$/i;

type Context = Pick<SourceContext, 'options' | 'scratch'>;

/** A file, or what is inside one. */
interface Content {
  bytes: Bytes;
  head: Buffer;
  /** The compressions around it, outermost first. */
  layers: readonly ('gzip' | 'zip')[];
  /** Set where it already lies on disk. */
  file?: LocalFile;
}

/** The parts of a file, whose format is known by its content: one, or one for each member of an archive. */
export async function openFile(outer: LocalFile, { options, scratch }: Context): Promise<Part[]> {
  const spend = allowanceOf(outer.name, options.max_expanded_size);
  const isDefault = options.max_expanded_size === DEFAULT_EXPANDED_SIZE;
  const meterFor = ({ size }: LocalFile) =>
    meterOf(spend, isDefault ? USUAL_EXPANSION * Math.min(size, outer.size) : 0);
  const onDisk = async ({ file, bytes }: Content) => file ?? spool(bytes, scratch.path());
  const head = readRange(outer.path, 0, Math.min(outer.size, HEAD_BYTES));
  return open({ bytes: fileBytes(outer.path, outer.name, outer.size), head, layers: [], file: outer });

  async function open(content: Content): Promise<Part[]> {
    const { bytes, layers } = content;
    const signature = signatureOf(content.head) ?? unsigned(content, options);
    switch (signature) {
      case undefined:
        return [labelled(textPart(bytes, options), layers)];
      case 'gzip': {
        const { gunzipped } = await import('./archive/gzip');
        return openInside(gunzipped(bytes, spend), [...layers, 'gzip']);
      }
      case 'zip':
        return openZip(await onDisk(content), layers);
      case 'parquet': {
        const { parquetPart } = await import('./parquet/parquet-part');
        const file = await onDisk(content);
        return [labelled(await parquetPart(file, options, scratch, meterFor(file)), layers)];
      }
      case 'arrow': {
        const { ipcFilePart } = await import('./arrow/ipc');
        const file = await onDisk(content);
        return [labelled(ipcFilePart(file, options, meterFor(file)), layers)];
      }
      default:
        throw badFile(bytes.name, `is ${signature.what}, which cannot be read. ${signature.fix}`);
    }
  }

  async function openZip(file: LocalFile, layers: Content['layers']): Promise<Part[]> {
    const { dataMembers, isWorkbook, listZip } = await import('./archive/zip');
    const members = await listZip(file);
    if (isWorkbook(file.name, members)) {
      const { xlsxPart } = await import('./xlsx/xlsx-part');
      const unpacked = members.reduce((total, member) => total + member.size, 0);
      spend(unpacked);
      return [labelled(await xlsxPart(file.name, members, options, scratch, meterOf(spend, unpacked)), layers)];
    }

    const wanted = dataMembers(file.name, members, layers.includes('zip') ? undefined : options.member);
    for (const member of wanted) spend(member.size);
    const parts: Part[][] = [];
    for (const member of wanted) parts.push(await openInside(member, [...layers, 'zip']));
    return parts.flat();
  }

  async function openInside(bytes: Bytes, layers: Content['layers']): Promise<Part[]> {
    if (layers.length > MAX_LAYERS) {
      throw badFile(bytes.name, `lies inside more than ${MAX_LAYERS} layers of compression. Unpack it first.`);
    }
    return open({ bytes, head: await headOf(bytes, HEAD_BYTES), layers });
  }
}

/** Content without a signature is text, unless something else was promised. */
function unsigned({ bytes: { name }, head, layers }: Content, { format }: Context['options']): Signature | undefined {
  if (head.length === 0 && layers.length === 0 && BINARY_EXTENSION.test(name)) {
    throw badFile(name, 'is empty, which a file of its kind never is. Copy or export it again.');
  }
  // Streams from before Arrow 0.15 start with just the length of their schema.
  if (format === 'arrow' && head[3] === 0) return format;
  if (format === undefined || format === 'csv' || format === 'json') return undefined;
  throw badFile(name, `is not in the ${format} format. Leave out --format, so that it is detected from the content.`);
}

/** Adds the compression to what the part has detected. */
function labelled(part: Part, layers: Content['layers']): Part {
  if (layers.length > 0) part.detected!.compression = layers.join('+');
  return part;
}
