/** Arrow's types and buffers as JavaScript libraries hold them. */

/** The `typeId` of a dictionary, for which Schema.fbs has no number. */
export const DICTIONARY = -1;

export interface ArrowField {
  name: string;
  type: ArrowType;
  metadata?: ReadonlyMap<string, string> | null;
}

/** Each type has only the members that apply to it. */
export interface ArrowType {
  typeId: number;
  bitWidth: 8 | 16 | 32 | 64 | 128;
  isSigned: boolean;
  precision: number;
  scale: number;
  unit: number;
  timezone?: string | null;
  /** Set on a timestamp without a zone whose values are instants all the same. */
  holdsDates?: boolean;
  byteWidth: number;
  listSize: number;
  children: ArrowField[];
  dictionary: ArrowType;
  indices: ArrowType;
}

/** One column of one record batch, as apache-arrow holds it. */
export interface ArrowData {
  length: number;
  nullCount: number;
  /** Where a slice starts in its bitmaps. The other buffers are already cut. */
  offset: number;
  nullBitmap?: Uint8Array | null;
  values: ArrayBufferView;
  valueOffsets: ArrayBufferView;
  variadicBuffers: readonly Uint8Array[];
  children: readonly ArrowData[];
  dictionary?: { data: readonly ArrowData[] };
}

/** Rows of every column. A column may be in pieces. */
interface ArrowRows {
  length: number;
  columns: (readonly ArrowData[])[];
}

export interface ArrowTable {
  fields: readonly ArrowField[];
  rows: AsyncIterable<ArrowRows> | Iterable<ArrowRows>;
}

export const rowsOfBatch = ({ data }: { data: ArrowData }): ArrowRows => ({
  length: data.length,
  columns: data.children.map((column) => [column]),
});
