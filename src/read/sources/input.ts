import type { Field } from '../../core/batch/batch';
import { usageError } from '../../core/errors';
import { Source } from '../../core/source/source';
import { isArrowTable } from '../formats/arrow/is-arrow-table';
import { byteParts, oncePerOperation } from './byte-stream';
import { bytesOf } from './objects/nested';
import { kindOf } from './objects/row-writer';
import { type AnyIterable, isIterable, RowsSource, tablePart } from './rows';

/** An Arrow table or record batch, a Polars or Arquero frame, or a DuckDB result. */
export type ArrowLike =
  | { getChildAt(index: number): unknown }
  | { writeIPC(): unknown }
  | { toArrowIPC(): unknown }
  | { deduplicatedColumnNames(): unknown };

/** What can be loaded: `files()` or `database()`, rows as objects or pages of them, the bytes of a file, or Arrow. */
export type Input = Source | Iterable<object> | AsyncIterable<object | string> | Uint8Array | ArrowLike;

export function sourceOf(input: Input): Source {
  if (input instanceof Source) return input;
  if (isArrowTable(input)) return { open: async ({ options }) => ({ parts: [await tablePart(input, options)] }) };
  const bytes = typeof input === 'object' && input !== null && bytesOf(input);
  if (bytes) return { open: oncePerOperation(async (context) => ({ parts: await byteParts([bytes], context) })) };

  const isPaths = Array.isArray(input) && input.length > 0 && input.every((item) => typeof item === 'string');
  if (isIterable(input) && !isPaths) return new RowsSource(input);
  throw usageError(
    `The input is ${isPaths ? 'an array of strings' : whatIs(input)}. ` +
      "Pass rows as an array, an iterable or a stream of objects, or name files with files('drops/*.csv').",
  );
}

function whatIs(input: unknown): string {
  if (typeof input !== 'object' || input === null) return kindOf(input);
  return 'then' in input ? 'a promise, which must be awaited first' : 'a single object';
}

/** The rows of a data frame: arrays in the order of `fields`, or objects with no other keys. */
export function frameSource(rows: AnyIterable<readonly unknown[] | object>, fields: readonly Field[]): Source {
  if (!isIterable(rows)) throw usageError("A data frame's rows must be an array, an iterable or a stream.");
  return new RowsSource(rows, fields);
}
