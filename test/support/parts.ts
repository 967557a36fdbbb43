import { warningOfGuess } from '../../src/core/guess';
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Batch } from '../../src/core/batch/batch';
import type { Part } from '../../src/core/batch/batch';
import { Scratch } from '../../src/core/batch/scratch';
import type { Bytes } from '../../src/read/formats/bytes';
import { openFile } from '../../src/read/formats/open';
import { textPart } from '../../src/read/formats/text/text-part';
import { parseOptions } from '../../src/core/options/kinds';
import { READING_OPTIONS } from '../../src/core/options/reading';
import { Cell, CELL_NAMES } from '../../src/core/values/cell';

export const readingOptions = (given = {}) => parseOptions(READING_OPTIONS, given);

/** Bytes in memory, cut into chunks at the given offsets. Each chunk is wiped once the next is asked for. */
export function bytesOf(content: string | Buffer, name = 'data', cuts: number[] = []): Bytes {
  const whole = Buffer.from(content);
  async function* chunks() {
    let from = 0;
    for (const to of [...cuts, whole.length]) {
      const chunk = Buffer.from(whole.subarray(from, to));
      if (chunk.length > 0) yield chunk;
      chunk.fill(0xff);
      from = to;
    }
  }
  return { name, size: whole.length, chunks };
}

/**
 * A batch as plain data. `records` has each cell's text, or null, by field name, and `kinds` its kind in lower case.
 * Absent cells are left out of both. `written` has each record as its file spells it.
 */
export function readBatch(batch: Batch) {
  const rows = Array.from({ length: batch.rows }, (_, row) => row);
  const byName = (row, valueOf) =>
    Object.fromEntries(
      batch.fields.flatMap(({ name }, field) =>
        batch.kind(field, row) === Cell.Absent ? [] : [[name, valueOf(field)]],
      ),
    );
  return {
    fields: batch.fields.map((field) => ({ ...field })),
    names: batch.fields.map((field) => field.name),
    records: rows.map((row) => byName(row, (f) => (batch.kind(f, row) === Cell.Null ? null : batch.text(f, row)))),
    kinds: rows.map((row) => byName(row, (f) => CELL_NAMES.get(batch.kind(f, row)) ?? 'null')),
    lines: rows.map((row) => batch.lines[row]),
    written: rows.map((row) => batch.arena.text(batch.recordStarts[row], batch.recordEnds[row])),
    bad: [...batch.bad],
    notices: batch.notices.flatMap(({ count = 1, ...notice }) =>
      Array.from({ length: count }, (_, after) => ({ ...notice, line: notice.line + after })),
    ),
  };
}

/** A whole part as plain data: what `readBatch` gives, with `warnings`, `detected` and `layout`. */
export async function readPart(part: Part) {
  const batches: ReturnType<typeof readBatch>[] = [];
  for await (const batch of part.batches()) batches.push(readBatch(batch));
  const { fields, names } = batches.at(-1)!;
  return {
    fields,
    names,
    records: batches.flatMap((batch) => batch.records),
    kinds: batches.flatMap((batch) => batch.kinds),
    lines: batches.flatMap((batch) => batch.lines),
    written: batches.flatMap((batch) => batch.written),
    bad: batches.flatMap((batch) => batch.bad),
    notices: batches.flatMap((batch) => batch.notices),
    warnings: [
      ...(part.warnings ?? []),
      ...[...(part.guesses ?? [])].map((guess) => warningOfGuess({ ...guess, file: part.name })),
    ],
    detected: part.detected,
    layout: part.layout,
  };
}

/** Reads a CSV or JSON text. Given `cuts`, the scanner sees no further than the next cut unless it has to. */
export function readText(content: string | Buffer, options = {}, { name = 'data', cuts = [] as number[] } = {}) {
  return readPart(textPart(bytesOf(content, name, cuts), readingOptions(options), cuts.length > 0 ? 1 : undefined));
}

/** Every part of a file in any format, as `readPart` gives it, with its name. */
export async function readParts(path: string, options = {}) {
  const scratch = new Scratch();
  try {
    const file = { path, name: basename(path), size: statSync(path).size };
    const read = [];
    for (const part of await openFile(file, { options: readingOptions(options), scratch })) {
      read.push({ name: part.name, ...(await readPart(part)) });
    }
    return read;
  } finally {
    scratch.remove();
  }
}

export const readFile = async (path: string, options = {}) => (await readParts(path, options))[0]!;
