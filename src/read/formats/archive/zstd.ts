import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import type { Bytes } from '../bytes';
import { type Allowance, asFileError, badFile, meterOf } from '../refusals';

// fzstd checks neither a frame's checksum nor its size, and expands all that it is given at once. So the frames are
// walked here, as RFC 8878 lays them out, and it is given one block at a time.

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RLE_BLOCK = 1;
const MAX_BLOCK = 128 * 1024;
/** The zstd program's own limit. A window is held in memory. */
const MAX_WINDOW = 2 ** 27;
/** fzstd cannot follow a reference that goes further back. */
const MAX_DISTANCE = 2 ** 25;

let hashes: ReturnType<typeof xxhash> | undefined;

/** What a Zstandard file of any number of frames expands to. */
export function unzstd(compressed: Bytes, spend: Allowance): Bytes {
  const { name } = compressed;
  const reach = meterOf(spend);
  async function* chunks(): AsyncIterable<Buffer> {
    const input = new Input(compressed.chunks()[Symbol.asyncIterator]());
    let expanded = 0;
    try {
      while (await input.has(1)) {
        for await (const block of frame(name, input)) {
          reach((expanded += block.length));
          yield Buffer.from(block.buffer, block.byteOffset, block.length);
        }
      }
    } catch (error) {
      throw asFileError(name, 'Zstandard', error);
    } finally {
      await input.close();
    }
  }
  return { name, chunks };
}

async function* frame(name: string, input: Input): AsyncIterable<Uint8Array> {
  const magic = await input.take(4);
  if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) return await input.skip((await input.take(4)).readUInt32LE());
  if (magic.readUInt32LE() !== FRAME_MAGIC) throw new Error('something else follows its last frame');
  const { bytes, window, size, hasChecksum, needsDictionary } = await headerOf(input);
  const unreadable = (what: string) =>
    badFile(name, `is compressed with ${what}, which cannot be read. Decompress it first, or use zstd's defaults.`);
  const longWindow = () => unreadable('a Zstandard window of over 32 MB, as by --long or --ultra');
  if (needsDictionary) throw unreadable('a Zstandard dictionary');
  if (window > MAX_WINDOW) throw longWindow();

  const hash = (await (hashes ??= xxhash())).create64();
  const blocks: Uint8Array[] = [];
  const decoder = new Decompress((block) => blocks.push(block));
  let start = [magic, bytes];
  let expanded = 0;
  for (let isLast = false; !isLast; start = []) {
    const head = await input.take(3);
    const bits = head.readUIntLE(0, 3);
    isLast = (bits & 1) === 1;
    if (bits >> 3 > MAX_BLOCK) throw new Error('a block is too large');
    const content = await input.take(((bits >> 1) & 3) === RLE_BLOCK ? 1 : bits >> 3);
    const checksum = await input.take(isLast && hasChecksum ? 4 : 0);
    decoder.push(Buffer.concat([...start, head, content, checksum]), isLast);
    for (const block of blocks) {
      hash.update(block);
      expanded += block.length;
    }
    if (Math.min(window, expanded) > MAX_DISTANCE) throw longWindow();
    if (isLast && expanded !== (size ?? expanded)) throw new Error('a frame has the wrong size');
    if (checksum.length > 0 && checksum.readUInt32LE() !== Number(BigInt.asUintN(32, hash.digest())))
      throw new Error('its checksum is wrong');
    yield* blocks.splice(0).filter(({ length }) => length > 0);
  }
}

async function headerOf(input: Input) {
  const flags = (await input.take(1))[0]!;
  const isOneSegment = (flags & 0x20) !== 0;
  const window = await input.take(isOneSegment ? 0 : 1);
  const dictionary = await input.take([0, 1, 2, 4][flags & 3]!);
  const stated = await input.take([isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6]!);
  const number = stated.reduceRight((sum, byte) => sum * 256 + byte, 0);
  const size = stated.length === 0 ? undefined : number + (stated.length === 2 ? 256 : 0);
  return {
    bytes: Buffer.concat([Buffer.of(flags), window, dictionary, stated]),
    window: isOneSegment ? size! : 2 ** (10 + (window[0]! >> 3)) * (1 + (window[0]! & 7) / 8),
    size,
    hasChecksum: (flags & 4) !== 0,
    needsDictionary: dictionary.some(Boolean),
  };
}

/** Hands out a stream's bytes in pieces of any length. */
class Input {
  #held = Buffer.alloc(0);

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  async has(length: number): Promise<boolean> {
    while (this.#held.length < length) {
      const { done, value } = await this.source.next();
      if (done) return false;
      this.#held = Buffer.concat([this.#held, value]);
    }
    return true;
  }

  async take(length: number): Promise<Buffer> {
    if (!(await this.has(length))) throw new Error('it ends early');
    const taken = this.#held.subarray(0, length);
    this.#held = this.#held.subarray(length);
    return taken;
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= MAX_BLOCK) await this.take(Math.min(left, MAX_BLOCK));
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}
