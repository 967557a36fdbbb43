import { isUtf8 } from 'node:buffer';
import { Batch, type Field } from '../../batch/batch';
import type { ReadingOptions } from '../../options/reading';
import { badFile, checkColumns, checkDepth } from '../refusals';
import type { Decoder, Place, Vector } from './vector';

/** Some rows of every column, as a library hands them over. */
export interface Chunk {
  rows: number;
  vectors: Vector[];
  /** What keeps the vectors' memory from being freed. */
  owner?: unknown;
}

/** Names as they are declared, but for one that is empty or repeats an earlier one. */
export function distinctNames(declared: readonly string[]): string[] {
  const reserved = new Set(declared);
  const used = new Set<string>();
  return declared.map((given, at) => {
    const stem = given || `column_${at + 1}`;
    let name = stem;
    for (let count = 2; used.has(name) || (name !== given && reserved.has(name)); count++) name = `${stem}_${count}`;
    used.add(name);
    return name;
  });
}

/** The columns of a typed source: their fields, their decoders, and the batches that its chunks make. */
export class Columns<Source> {
  readonly #fields: Field[];
  readonly #decoders: Decoder<Source>[];

  constructor(
    private readonly partName: string,
    options: ReadingOptions,
    declaredNames: readonly string[],
    decoderOf: (column: number, place: Place) => Decoder<Source>,
  ) {
    checkColumns(partName, declaredNames.length, options);
    const names = distinctNames(declaredNames);
    this.#decoders = names.map((name, column) => decoderOf(column, placeOf(partName, name, options)));
    this.#fields = this.#decoders.map(({ type }, column) => ({ name: names[column]!, ...(type && { type }) }));
  }

  chunk(rows: number, sourceOf: (column: number) => Source): Chunk {
    return { rows, vectors: this.#decoders.map((decoder, column) => decoder.vector(sourceOf(column))) };
  }

  /** A chunk is done with once the next is asked for. */
  async *batches(chunks: AsyncIterable<Chunk> | Iterable<Chunk>): AsyncIterable<Batch> {
    const batch = new Batch(this.#fields);
    let read = 0;
    for await (const chunk of chunks) {
      for (let row = 0; row < chunk.rows;) {
        if (batch.isFull) {
          yield this.#checked(batch);
          batch.clear();
        }
        row = fill(batch, chunk.vectors, row, chunk.rows, read);
      }
      read += chunk.rows;
    }
    yield this.#checked(batch);
  }

  /** Every cell is text, so one pass over the arena checks them all. */
  #checked(batch: Batch): Batch {
    const { arena, starts, ends, capacity } = batch;
    if (arena.hasLoneSurrogates || isUtf8(arena.bytes.subarray(0, arena.used))) return batch;
    const at = batch.kinds.findIndex(
      (kind, cell) => kind > 0 && !isUtf8(arena.bytes.subarray(starts[cell], ends[cell])),
    );
    const where = `row ${batch.lines[at % capacity]} of ${this.#fields[Math.floor(at / capacity)]!.name}`;
    throw badFile(this.partName, `has text that is not UTF-8 in ${where}. Export that column as binary.`);
  }
}

/** Adds rows until the batch is full, and returns the first that is left. */
function fill(batch: Batch, vectors: readonly Vector[], from: number, to: number, rowsBefore: number): number {
  const { arena, kinds, starts, ends, capacity } = batch;
  let row = from;
  for (; row < to && !batch.isFull; row++) {
    for (let field = 0, at = batch.rows; field < vectors.length; field++, at += capacity) {
      starts[at] = arena.used;
      kinds[at] = vectors[field]!(row, arena);
      ends[at] = arena.used;
    }
    batch.endRow(rowsBefore + row + 1);
  }
  return row;
}

function placeOf(partName: string, column: string, options: ReadingOptions, depth = 0): Place {
  checkDepth(partName, depth, options);
  return {
    unsupported: (type) =>
      badFile(partName, `has the type ${type} in ${column}, which cannot be read exactly. Cast that column to text.`),
    inside: () => placeOf(partName, column, options, depth + 1),
  };
}
