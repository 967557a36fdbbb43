import { isUtf8 } from 'node:buffer';
import { crc32, createInflateRaw } from 'node:zlib';
import { type Entry, fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } from 'yauzl';
import { fileBytes, type LocalFile, readRange } from '../bytes';
import { asFileError, badFile } from '../refusals';
import { inflate, INFLATE_OPTIONS } from './gzip';
import type { Member } from './members';

const [STORED, DEFLATED] = [0, 8];
const METHOD_NAMES: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'Zstandard', 95: 'xz' };
const UTF8_FLAG = 0x800;

/** Lets yauzl read the directory and headers without a descriptor of its own to close. */
class HeaderReader extends RandomAccessReader {
  constructor(private readonly path: string) {
    super();
  }

  override read(into: Buffer, at: number, length: number, position: number, done: (error: Error | null) => void) {
    try {
      const copied = readRange(this.path, position, length).copy(into, at);
      setImmediate(done, copied < length ? new Error('it ends early') : null);
    } catch (error) {
      setImmediate(done, error as Error);
    }
  }
}

export async function listZip(file: LocalFile): Promise<Member[]> {
  try {
    const options = { decodeStrings: false, autoClose: false };
    const zip = await fromRandomAccessReaderPromise(new HeaderReader(file.path), file.size, options);
    const members: Member[] = [];
    for await (const entry of zip.eachEntry()) {
      const locate = async () => (await zip.readLocalFileHeaderPromise(entry, { minimal: true })).fileDataStart;
      members.push(memberOf(file, entry, locate));
    }
    return members;
  } catch (error) {
    const hasNoDirectory = error instanceof Error && error.message.startsWith('End of central directory');
    throw asFileError(file.name, 'zip or xlsx', hasNoDirectory ? new Error('it has no directory at its end') : error);
  }
}

function memberOf(file: LocalFile, entry: Entry, locate: () => Promise<number>): Member {
  // Many tools write UTF-8 names without saying so.
  const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_FLAG : 0);
  const path = getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false);
  const name = `${file.name}!${path}`;
  const { compressionMethod: method, uncompressedSize: size } = entry;

  async function* chunks(): AsyncIterable<Buffer> {
    if (entry.isEncrypted()) throw badFile(name, 'is encrypted. Unpack it with its password first.');
    if (method !== STORED && method !== DEFLATED) {
      const methodName = METHOD_NAMES[method] ?? `method ${method}`;
      throw badFile(name, `is compressed with ${methodName}, which cannot be read. Unpack it first.`);
    }
    try {
      const stored = fileBytes(file.path, name, entry.compressedSize, await locate()).chunks();
      const isStored = method === STORED || entry.compressedSize === 0;
      let [read, checksum] = [0, 0];
      for await (const chunk of isStored ? stored : inflate(stored, createInflateRaw(INFLATE_OPTIONS))) {
        if ((read += chunk.length) > size) throw new Error('it is larger than its directory says');
        checksum = crc32(chunk, checksum);
        // A reader that has all it needs may not ask again, so the checksum is checked before the last chunk is yielded.
        if (read === size && checksum !== entry.crc32) throw new Error('its checksum is wrong');
        yield chunk;
      }
      if (read < size) throw new Error('it is smaller than its directory says');
    } catch (error) {
      throw asFileError(name, 'zip', error);
    }
  }
  return { name, path, size, chunks };
}

const SAVE_AS_XLSX = 'Save it as xlsx or CSV.';

/** Documents are zip archives too. Those that are not xlsx are refused, rather than read as folders of XML. */
export function isWorkbook(name: string, members: readonly Member[]): boolean {
  const has = (pattern: RegExp) => members.some((member) => pattern.test(member.path));
  const refuse = (what: string, fix: string) => badFile(name, `is ${what}, which cannot be read. ${fix}`);
  if (has(/^mimetype$/) && has(/^content\.xml$/)) throw refuse('an OpenDocument file, such as ods', SAVE_AS_XLSX);
  if (has(/^Index\/Document\.iwa$/)) throw refuse('an Apple Numbers or Pages document', SAVE_AS_XLSX);
  if (has(/^xl\/workbook\.bin$/i)) throw refuse('an xlsb workbook', SAVE_AS_XLSX);
  if (has(/^(?:word\/document|ppt\/presentation)\.xml$/i))
    throw refuse('a Word or PowerPoint document', 'Export its table as CSV.');
  return has(/^\/?(?:\[Content_Types\]|xl\/workbook)\.xml$/i);
}
