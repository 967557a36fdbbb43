import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { extract } from 'tar-stream';
import { fileBytes, type LocalFile, readRange } from '../bytes';
import { asFileError, badFile } from '../refusals';
import type { Member } from './members';

const BLOCK_BYTES = 512;
/** These hold no data of their own. */
const NOT_FILES = ['directory', 'symlink', 'fifo', 'character-device', 'block-device'];

interface Header {
  name: string;
  type: string | null;
  size: number;
  /** Where its content starts. */
  byteOffset: number;
  linkname: string | null;
  pax: Record<string, string> | null;
}

const pathOf = (name: string) => name.replace(/^(?:\.\/)+/, '');

export async function listTar(file: LocalFile): Promise<Member[]> {
  const headers = await headersOf(file).catch((error: unknown) => {
    throw asFileError(file.name, 'tar', error);
  });
  const members = new Map<string, Member>();
  for (const { name, type, size, byteOffset, linkname, pax } of headers) {
    if (NOT_FILES.includes(type!)) continue;
    const path = pathOf(pax?.['GNU.sparse.name'] ?? name);
    const label = `${file.name}!${path}`;
    const isSparse = Object.keys(pax ?? {}).some((key) => key.startsWith('GNU.sparse.'));
    const isPlain = (type === 'file' || type === 'contiguous-file') && !isSparse;
    const own = isPlain ? { ...fileBytes(file.path, label, size, byteOffset), size } : undefined;
    const content = type === 'link' ? members.get(pathOf(linkname ?? '')) : own;
    const problem = members.has(path) ? 'is in the archive twice' : !content && 'is not stored as a plain file';
    // It stops only a load that chooses it.
    const refuse = () => {
      throw badFile(label, `${problem}. Unpack the archive first.`);
    };
    members.set(path, { name: label, path, size: content?.size ?? 0, chunks: problem ? refuse : content!.chunks });
  }
  return [...members.values()];
}

async function headersOf(file: LocalFile): Promise<Header[]> {
  const headers: Header[] = [];
  const parser = extract();
  parser.on('entry', (header, content, next) => {
    headers.push(header as unknown as Header);
    // The parser has the same error.
    content.on('error', () => {});
    content.on('end', () => next());
    content.resume();
  });
  await pipeline(createReadStream(file.path, { end: file.size - 1 }), parser as unknown as NodeJS.WritableStream);

  // Only the closing blocks of zeros show that it was not cut between two files.
  const { byteOffset = 0, size = 0 } = headers.at(-1) ?? {};
  const end = byteOffset + Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
  if (end + BLOCK_BYTES > file.size || readRange(file.path, end, BLOCK_BYTES).some(Boolean))
    throw new Error('it ends early');
  return headers;
}
