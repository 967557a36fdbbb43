import type { Batch, Field, Part } from '../../core/batch/batch';
import { DriftloadError } from '../../core/errors';
import { runsOf } from '../../core/grouping';
import type { ReadingOptions } from '../../core/options/reading';
import { type Opened, Source, type SourceContext } from '../../core/source/source';
import { frameKind, isArrowTable } from '../formats/arrow/is-arrow-table';
import type { ArqueroTable } from './arquero';
import { byteParts, claim, oncePerOperation, sourceFailed } from './byte-stream';
import { keysOfRow, PART_NAME, RowWriter } from './objects/row-writer';
import { spoolPart } from './spool';

export type AnyIterable<T = unknown> = Iterable<T> | AsyncIterable<T>;

const has = (value: object, method: PropertyKey) => typeof Reflect.get(value, method) === 'function';
const isAsync = (rows: AnyIterable): rows is AsyncIterable<unknown> => has(rows, Symbol.asyncIterator);
const isStream = (rows: object) => has(rows, 'pipe') || has(rows, 'getReader');

export const isIterable = (value: unknown): value is AnyIterable =>
  typeof value === 'object' && value !== null && (has(value, Symbol.iterator) || has(value, Symbol.asyncIterator));

/** Rows from code. An array is read in place; anything else is read once, into the scratch folder. */
export class RowsSource extends Source {
  readonly #spooled = oncePerOperation((context) => this.#spool(context));

  constructor(
    private readonly rows: AnyIterable,
    private readonly fields?: readonly Field[],
  ) {
    super();
    // A stream may fail before the load gets to it. Unhandled, that would end the process; reading it throws the error.
    if (has(rows, 'pipe') && has(rows, 'on')) (rows as unknown as NodeJS.EventEmitter).on('error', () => {});
  }

  /** @internal */
  async open(context: SourceContext): Promise<Opened> {
    const { rows, fields } = this;
    const isInPlace = Array.isArray(rows) && (fields || !(isPage(rows[0]) || isArrowTable(rows[0])));
    const parts = isInPlace ? [arrayPart(rows, context.options, fields)] : await this.#spooled(context);
    const isIgnored = context.options.records_path !== undefined && parts[0]?.name === PART_NAME;
    return {
      parts,
      isOneSource: parts[0]?.name === PART_NAME,
      ...(isIgnored && { warnings: ['records_path is for JSON text. These objects are the records.'] }),
    };
  }

  async #spool(context: SourceContext): Promise<Part[]> {
    const { fields } = this;
    let { rows } = this;
    if (isStream(rows) || has(rows, 'next')) claim(rows, 'This stream or iterator');
    if (!fields) {
      const { first, all } = await peek(rows);
      if (isArrowTable(first)) return tableParts(all, context);
      // Strings from another iterable may be lines without their line breaks.
      if (isAsync(all) && (ArrayBuffer.isView(first) || (typeof first === 'string' && isStream(rows))))
        return byteParts(all, context);
      rows = all;
    }
    const batches = () => batchesOf(rows, new RowWriter(context.options, fields), !fields, progressOf(context));
    return [await spoolPart({ name: PART_NAME, batches }, context.scratch, context.signal)];
  }
}

function arrayPart(rows: readonly unknown[], options: ReadingOptions, fields?: readonly Field[]): Part {
  const { length } = rows;
  const part = { name: PART_NAME, progress: 0, batches };
  async function* batches(): AsyncIterable<Batch> {
    const writer = new RowWriter(options, fields, length);
    let at = 0;
    do {
      if (rows.length !== length) {
        const message = 'The array of rows changed while it was being loaded. Await the load first, or pass a copy.';
        throw new DriftloadError('source_changed', message);
      }
      writer.batch.clear();
      at = fill(writer, rows, at);
      part.progress = at / (length || 1);
      yield writer.batch;
    } while (at < length);
  }
  return part;
}

function fill(writer: RowWriter, rows: readonly unknown[], from: number): number {
  let at = from;
  try {
    while (at < rows.length && !writer.batch.isFull) writer.add(rows[at++]);
  } catch (error) {
    throw asSourceError(error);
  }
  return at;
}

/** Some rows, as an API gives them. An array of other values is a bad row. */
const isPage = (item: unknown): item is unknown[] =>
  Array.isArray(item) &&
  (item.length === 0 || (typeof item[0] === 'object' && keysOfRow(item[0]).length > 0 && !Array.isArray(item[0])));

const PROGRESS_MS = 100;

/** How much is to come is not known. */
function progressOf({ on_progress }: SourceContext): (rows: number) => void {
  let last = -Infinity;
  return (rows) => {
    if (!on_progress || performance.now() - last < PROGRESS_MS) return;
    last = performance.now();
    on_progress({ phase: 'examining', file: PART_NAME, rows, share: 0 });
  };
}

async function* batchesOf(items: AnyIterable, writer: RowWriter, takesPages: boolean, tell: (rows: number) => void) {
  const { batch } = writer;
  function* write(some: Iterable<unknown>, mayBePages: boolean): Generator<Batch> {
    for (const item of some) {
      if (mayBePages && isPage(item)) yield* write(item, false);
      else writer.add(item);
      if (!batch.isFull) continue;
      yield batch;
      batch.clear();
      tell(writer.count);
    }
  }
  try {
    // `for await` would spend a promise on each row of a plain generator.
    if (isAsync(items)) {
      for await (const item of items) {
        for (const full of write([item], takesPages)) yield full;
        tell(writer.count);
      }
    } else yield* write(items, takesPages);
  } catch (error) {
    throw asSourceError(error);
  }
  yield batch;
}

export async function tablePart(table: unknown, options: ReadingOptions): Promise<Part> {
  if (frameKind(table) === 'arquero') return (await import('./arquero')).arqueroPart(table as ArqueroTable, options);
  return (await import('../formats/arrow/arrow-part')).arrowPart(table, PART_NAME, options);
}

/** An Arrow reader, or other tables one after another. Those in a row with the same columns are one part. */
async function tableParts(tables: AnyIterable, context: SourceContext): Promise<Part[]> {
  const tell = progressOf(context);
  async function* all(): AsyncGenerator<Batch, void> {
    let line = 0;
    try {
      for await (const table of tables) {
        for await (const batch of (await tablePart(table, context.options)).batches()) {
          for (let row = 0; row < batch.rows; row++) batch.lines[row] = ++line;
          yield batch;
          tell(line);
        }
      }
    } catch (error) {
      throw error instanceof DriftloadError ? error : sourceFailed(PART_NAME, error);
    }
  }
  const parts: Part[] = [];
  for await (const [, alike] of runsOf(all(), ({ fields }) => JSON.stringify(fields)))
    parts.push(await spoolPart({ name: PART_NAME, batches: () => alike }, context.scratch, context.signal));
  return parts;
}

/** Apart from our own limit on columns, what throws here is the user's iterator, getter or toJSON. */
const asSourceError = (error: unknown) =>
  error instanceof DriftloadError && error.code === 'limit_exceeded' ? error : sourceFailed(PART_NAME, error);

async function peek(rows: AnyIterable): Promise<{ first: unknown; all: AnyIterable }> {
  try {
    const method = isAsync(rows) ? Symbol.asyncIterator : Symbol.iterator;
    const iterator = Reflect.apply(Reflect.get(rows, method), rows, []) as Iterator<unknown>;
    let held: IteratorResult<unknown> | undefined = await iterator.next();
    const replay: Iterator<unknown> = {
      next() {
        const next = held ?? iterator.next();
        held = undefined;
        return next;
      },
      return: () => iterator.return?.() ?? { done: true, value: undefined },
    };
    return { first: held.done ? undefined : held.value, all: { [method]: () => replay } as unknown as AnyIterable };
  } catch (error) {
    throw sourceFailed(PART_NAME, error);
  }
}
