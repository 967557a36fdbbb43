import { type Bytes, type LocalFile, readRange } from '../bytes';
import { type Allowance, asFileError, meterOf } from '../refusals';

/** seek-bzip's own `decode` expands a whole file in one turn, and takes a file that ends after a block as complete. */
interface Decoder {
  /** False at the end of a stream. */
  _init_block(): boolean;
  /** Writes the block, and checks its CRC. */
  _read_bunzip(): void;
  reader: { read(bits: number): number };
  streamCRC: number;
}
const Bunzip = require('seek-bzip') as new (input: Input, output: Output) => Decoder;

const CHUNK_BYTES = 1 << 18;

/** What a bzip2 file, or several joined end to end, expands to. A block is held in memory: at most 46 MB. */
export function bunzipped(file: LocalFile, spend: Allowance): Bytes {
  const reach = meterOf(spend);
  async function* chunks(): AsyncIterable<Buffer> {
    const [input, output] = [new Input(file), new Output()];
    let expanded = 0;
    try {
      while (!input.isAtEnd) {
        const decoder = new Bunzip(input, output);
        while (decoder._init_block()) {
          decoder._read_bunzip();
          for (const chunk of output.drain()) {
            reach((expanded += chunk.length));
            yield chunk;
          }
        }
        if (decoder.reader.read(32) >>> 0 !== decoder.streamCRC >>> 0) throw new Error('its checksum is wrong');
      }
    } catch (error) {
      throw asFileError(file.name, 'bzip2', error);
    }
  }
  return { name: file.name, chunks };
}

class Input {
  #chunk: Buffer = Buffer.alloc(0);
  #at = 0;
  #read = 0;

  constructor(private readonly file: LocalFile) {}

  get isAtEnd(): boolean {
    return this.#at === this.#chunk.length && this.#read === this.file.size;
  }

  readByte(): number {
    if (this.#at === this.#chunk.length) {
      this.#chunk = readRange(this.file.path, this.#read, Math.min(CHUNK_BYTES, this.file.size - this.#read));
      if (this.#chunk.length === 0) throw new Error('it ends early');
      this.#read += this.#chunk.length;
      this.#at = 0;
    }
    return this.#chunk[this.#at++]!;
  }

  read(into: Buffer, start: number, length: number): number {
    for (let at = start; at < start + length; at++) into[at] = this.readByte();
    return length;
  }
}

class Output {
  readonly #full: Buffer[] = [];
  #chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  #at = 0;

  writeByte(byte: number): void {
    if (this.#at === CHUNK_BYTES) this.#cut();
    this.#chunk[this.#at++] = byte;
  }

  drain(): Buffer[] {
    this.#cut();
    return this.#full.splice(0);
  }

  #cut(): void {
    this.#full.push(this.#chunk.subarray(0, this.#at));
    this.#chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    this.#at = 0;
  }
}
