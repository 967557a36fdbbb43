import type { Part } from '../../core/batch/batch';
import { READING_OPTIONS } from '../../core/options/reading';
import type { SourceContext } from '../../core/source/source';
import { type Content, contentOf, inside, Unpacker } from './archive/layers';
import type { Member } from './archive/members';
import type { LocalFile } from './bytes';
import { allowanceOf, badFile, meterOf } from './refusals';
import { textPart } from './text/text-part';

/** As text, ordinary Parquet and Arrow files are up to this many times their size, which the default limit lets pass. */
const USUAL_EXPANSION = 100;
const DEFAULT_EXPANDED_SIZE = READING_OPTIONS.max_expanded_size.parse(READING_OPTIONS.max_expanded_size.fallback);
const BINARY_EXTENSION = /\.(?:parquet|xlsx|arrow|feather|zip|gz|zst|bz2|tar|tgz)$/i;

type Context = Pick<SourceContext, 'options' | 'scratch'>;

/** The parts of a file, whose format is known by its content: one, or one for each member of an archive. */
export async function openFile(outer: LocalFile, { options, scratch }: Context): Promise<Part[]> {
  const spend = allowanceOf(outer.name, options.max_expanded_size);
  const isDefault = options.max_expanded_size === DEFAULT_EXPANDED_SIZE;
  const meterFor = ({ size }: LocalFile) =>
    meterOf(spend, isDefault ? USUAL_EXPANSION * Math.min(size, outer.size) : 0);
  const unpacker = new Unpacker(spend, scratch);
  return open(contentOf(outer));

  async function open(packed: Content): Promise<Part[]> {
    const content = await unpacker.decompressed(packed);
    const { bytes, layers } = content;
    const signature = content.signature ?? unsigned(content, options);
    switch (signature) {
      case undefined:
        return [labelled(textPart(bytes, options), layers)];
      case 'tar': {
        const { listTar } = await import('./archive/tar');
        const file = await unpacker.onDisk(content);
        return openMembers(await chosen(file, await listTar(file), layers), [...layers, 'tar']);
      }
      case 'zip':
        return openZip(await unpacker.onDisk(content), layers);
      case 'parquet': {
        const { parquetPart } = await import('./parquet/parquet-part');
        const file = await unpacker.onDisk(content);
        return [labelled(await parquetPart(file, options, scratch, meterFor(file)), layers)];
      }
      case 'arrow': {
        const { ipcFilePart } = await import('./arrow/ipc');
        const file = await unpacker.onDisk(content);
        return [labelled(ipcFilePart(file, options, meterFor(file)), layers)];
      }
      default:
        throw badFile(bytes.name, `is ${signature.what}, which cannot be read. ${signature.fix}`);
    }
  }

  async function openZip(file: LocalFile, layers: Content['layers']): Promise<Part[]> {
    const { isWorkbook, listZip } = await import('./archive/zip');
    const members = await listZip(file);
    if (isWorkbook(file.name, members)) {
      const { xlsxPart } = await import('./xlsx/xlsx-part');
      const unpacked = members.reduce((total, member) => total + member.size, 0);
      spend(unpacked);
      return [labelled(await xlsxPart(file.name, members, options, scratch, meterOf(spend, unpacked)), layers)];
    }

    const wanted = await chosen(file, members, layers);
    for (const member of wanted) spend(member.size);
    return openMembers(wanted, [...layers, 'zip']);
  }

  /** `member` is for the outermost archive. */
  async function chosen({ name }: LocalFile, members: readonly Member[], layers: Content['layers']) {
    const { dataMembers } = await import('./archive/members');
    return dataMembers(name, members, layers.includes('zip') || layers.includes('tar') ? undefined : options.member);
  }

  async function openMembers(members: readonly Member[], layers: Content['layers']): Promise<Part[]> {
    const parts: Part[][] = [];
    for (const member of members) parts.push(await open(await inside(member, layers)));
    return parts.flat();
  }
}

/** Content without a signature is text, unless something else was promised. */
function unsigned({ bytes: { name }, head, layers }: Content, { format }: Context['options']): 'arrow' | undefined {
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
