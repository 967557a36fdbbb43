import { SaxesParser } from 'saxes';
import type { Member } from '../archive/members';
import { asFileError, overLimit } from '../refusals';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Element names come without their namespace prefix, which writers choose freely. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
  readonly fastPath?: XmlFastPath;
}

/** A faster way to read the usual form of an element that repeats. */
export interface XmlFastPath {
  element: string;
  /** Gives the handler the whole element at `start` and returns where it ends, or does nothing and returns `start`. */
  take(xml: string, start: number, handler: XmlHandler): number;
}

/** What is parsed between pauses. Little enough that its garbage dies young. */
const STEP_BYTES = 1 << 16;

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Office writes a character that XML cannot hold as `_x000D_`. */
export const unescaped = (text: string): string =>
  text.includes('_x') ? text.replace(/_x([\dA-Fa-f]{4})_/g, (_, hex) => String.fromCharCode(parseInt(hex, 16))) : text;

function encodingOf(start: Buffer): string {
  if (start[0] === 0xff || start[1] === 0) return 'utf-16le';
  return start[0] === 0xfe || start[0] === 0 ? 'utf-16be' : 'utf-8';
}

class Parser {
  /** Roughly: the piece that had the last tag does not count. */
  bytesSinceTag = 0;
  readonly saxes = new SaxesParser({ position: false, xmlns: false });
  #lastClosed = '';

  constructor(private readonly handler: XmlHandler) {
    this.saxes.on('opentag', (tag) => {
      this.bytesSinceTag = 0;
      handler.open(localName(tag.name), tag.attributes);
    });
    this.saxes.on('closetag', (tag) => {
      this.#lastClosed = tag.name;
      handler.close?.(localName(tag.name));
    });
    this.saxes.on('text', (text) => handler.text?.(text));
    this.saxes.on('cdata', (text) => handler.text?.(text));
  }

  write(xml: string): void {
    const { fastPath } = this.handler;
    const endTag = `</${fastPath?.element}>`;
    let at = 0;
    for (let end; fastPath && (end = xml.indexOf(endTag, at)) >= 0;) {
      this.saxes.write(xml.slice(at, end));
      this.#lastClosed = '';
      this.saxes.write(endTag);
      at = end + endTag.length;
      // Otherwise it only looked like a tag, inside a comment or CDATA.
      if (this.#lastClosed !== fastPath.element) continue;
      for (let next; (next = fastPath.take(xml, at, this.handler)) > at; at = next) this.bytesSinceTag = 0;
    }
    this.saxes.write(xml.slice(at));
  }
}

/** Parses a piece at a time, and pauses after each with the share that is done. */
export async function* parseInSteps(member: Member, maxText: number, handler: XmlHandler): AsyncIterable<number> {
  const parser = new Parser(handler);
  try {
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    let read = 0;
    for await (const chunk of member.chunks()) {
      decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        const piece = chunk.subarray(at, at + STEP_BYTES);
        parser.bytesSinceTag += piece.length;
        parser.write(decoder.decode(piece, { stream: true }));
        if (parser.bytesSinceTag > maxText) {
          throw overLimit(`${member.name} has a value of more than ${maxText} bytes`, '--max-record-size');
        }
        yield (read += piece.length) / member.size;
      }
    }
    parser.saxes.close();
  } catch (error) {
    throw asFileError(member.name, 'xlsx', error);
  }
}

/** Gathers a shared or inline string from its runs, leaving out the phonetic guides of East Asian text. */
export class RichText implements XmlHandler {
  #whole = '';
  #run: string | undefined;
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    else if (name === 't' && !this.#isPhonetic) this.#run = '';
  }

  text(text: string): void {
    if (this.#run !== undefined) this.#run += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    if (this.#run !== undefined) this.#whole += unescaped(this.#run);
    this.#run = undefined;
  }

  take(): string {
    const whole = this.#whole;
    this.#whole = '';
    return whole;
  }
}
