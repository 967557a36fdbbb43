import { TimeUnit } from 'apache-arrow/fb/time-unit';
import { Type as TypeId } from 'apache-arrow/fb/type';
import type { Part } from '../../../core/batch/batch';
import { DriftloadError, messageOf, usageError } from '../../../core/errors';
import type { ReadingOptions } from '../../../core/options/reading';
import { tableBatches } from './decoders';
import { frameKind } from './is-arrow-table';
import { type ArrowData, type ArrowField, type ArrowTable, type ArrowType, rowsOfBatch } from './layout';

interface RecordBatch {
  schema: { fields: ArrowField[] };
  data: ArrowData;
}

/** The rows of a value that `isArrowTable` accepts. Arrow tables are read in place; frames are exported once. */
export async function arrowPart(value: unknown, name: string, options: ReadingOptions): Promise<Part> {
  const kind = frameKind(value);
  if (kind === 'duckdb') return (await import('../vectors/duckdb')).duckdbResultPart(value, name, options);
  const { fields, rows } = await tableOf(value, kind, name);
  const table = { fields: fields.map(markDates), rows };
  return { name, detected: { format: 'arrow' }, batches: () => tableBatches(table, name, options) };
}

/** These libraries hold a Date as a timestamp in milliseconds without a zone. */
function markDates({ name, type, metadata }: ArrowField): ArrowField {
  const holdsDates = type.typeId === TypeId.Timestamp && type.unit === TimeUnit.MILLISECOND;
  return { name, metadata, type: holdsDates ? Object.assign(Object.create(type), { holdsDates }) : type };
}

async function tableOf(value: unknown, kind: ReturnType<typeof frameKind>, name: string): Promise<ArrowTable> {
  switch (kind) {
    case 'arrow-table':
    case 'arrow-batch': {
      const { schema, batches = [value as RecordBatch] } = value as RecordBatch & { batches?: RecordBatch[] };
      return { fields: schema.fields, rows: batches.map(rowsOfBatch) };
    }
    case 'flechette':
      return fromFlechette(value as FlechetteTable);
    case 'arquero':
      return exported(name, () => fromFlechette((value as { toArrow(): FlechetteTable }).toArrow()));
    case 'polars': {
      const { tableOfIpc } = await import('./ipc');
      return exported(name, () => tableOfIpc((value as { writeIPC(): Uint8Array }).writeIPC()));
    }
    default:
      throw usageError(`${name} is not an Arrow table or a data frame.`);
  }
}

function exported(name: string, toArrow: () => ArrowTable): ArrowTable {
  try {
    return toArrow();
  } catch (cause) {
    const message = `${name} cannot be exported to Arrow (${messageOf(cause)}). Load its rows as objects instead.`;
    throw new DriftloadError('source_failed', message, { cause });
  }
}

/** Flechette, which Arquero uses, holds the same buffers as apache-arrow under other names. */
export interface FlechetteTable {
  schema: { fields: ArrowField[] };
  numRows: number;
  children: Column[];
}

interface Column {
  data: Piece[];
}

interface Piece {
  length: number;
  nullCount: number;
  validity?: Uint8Array | null;
  values: ArrayBufferView;
  offsets: ArrayBufferView;
  data?: Uint8Array[];
  children?: Piece[];
  dictionary?: Column;
  /** Set on a wrapper that only converts values, as to `Date`. */
  source?: Piece;
}

function typeOf(type: ArrowType & { signed?: boolean; stride?: number }): ArrowType {
  return {
    ...type,
    isSigned: type.signed ?? true,
    byteWidth: type.stride ?? 0,
    listSize: type.stride ?? 0,
    children: type.children?.map(fieldOf),
    dictionary: type.dictionary && typeOf(type.dictionary),
  };
}

const fieldOf = (field: ArrowField): ArrowField => ({ ...field, type: typeOf(field.type) });

function dataOf(piece: Piece): ArrowData {
  if (piece.source) return dataOf(piece.source);
  return {
    length: piece.length,
    nullCount: piece.nullCount,
    offset: 0,
    nullBitmap: piece.validity,
    values: piece.values,
    valueOffsets: piece.offsets,
    variadicBuffers: piece.data ?? [],
    children: piece.children?.map(dataOf) ?? [],
    dictionary: piece.dictionary && { data: piece.dictionary.data.map(dataOf) },
  };
}

const fromFlechette = ({ schema, numRows, children }: FlechetteTable): ArrowTable => ({
  fields: schema.fields.map(fieldOf),
  rows: [{ length: numRows, columns: children.map((column) => column.data.map(dataOf)) }],
});
