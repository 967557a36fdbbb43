import { NULL_SPAN, type TextRows } from '../../src/core/batch/rows';
import { Ascii } from '../../src/core/values/ascii';
import type { Tuples } from './binary/encoder';
import type { Connection } from './connection';
import { copyOut } from './copy-out';

const FOUR_SPACES = 0x20202020;

/** A SELECT of texts, whose values are used where they lie. Runs inside a transaction. */
export async function* copyTexts(connection: Connection, select: string): AsyncIterable<TextRows> {
  let spans = new Int32Array(0);
  for await (const tuples of copyOut(connection, select)) {
    const { count, view, bounds } = tuples;
    const width = view.getInt16(bounds[0]!);
    if (spans.length < 2 * count * width) spans = new Int32Array(4 * count * width);
    findValues(tuples, width, spans);
    yield { count, bytes: Buffer.from(view.buffer, view.byteOffset, bounds[2 * count - 1]), spans };
  }
}

/** It blanks what lies between them, so that the page is text from its first value to its last. */
function findValues({ count, view, bounds }: Tuples, width: number, spans: Int32Array): void {
  for (let row = 0, span = 0; row < count; row++) {
    if (row > 0) for (let at = bounds[2 * row - 1]!; at < bounds[2 * row]! + 2; at++) view.setUint8(at, Ascii.Space);
    for (let column = 0, at = bounds[2 * row]! + 2; column < width; column++, span += 2) {
      const length = view.getInt32(at);
      view.setInt32(at, FOUR_SPACES);
      at += 4;
      spans[span] = length < 0 ? NULL_SPAN : at;
      spans[span + 1] = length < 0 ? NULL_SPAN : (at += length);
    }
  }
}
