import { Type as TypeId } from 'apache-arrow/fb/type';
import type { ReadingOptions } from '../../../core/options/reading';
import { BOOLEAN, JSON_TYPE, TEXT } from '../../../core/values/types';
import { viewOf } from '../bytes';
import { distinctNames } from '../header';
import type { Meter } from '../refusals';
import { Columns } from '../vectors/columns';
import { evenRanges, lists, maps, type Ranges, structs } from '../vectors/nested';
import { decimals, DOUBLES, FLOATS, HALF_FLOATS, integers, integersIn } from '../vectors/numbers';
import { BLOBS, JSON_TEXTS, type Spans, STRINGS, textRun, UUIDS } from '../vectors/strings';
import { DATES, durations, intervals, MILLISECOND_DATES, times, timestamps, writeInterval } from '../vectors/times';
import {
  type ColumnContext,
  type Decoder,
  type FixedWidth,
  NULLS,
  withNulls,
  withRun,
  writeBoolean,
} from '../vectors/vector';
import { type ArrowData, type ArrowField, type ArrowTable, type ArrowType, DICTIONARY } from './layout';

type ArrowDecoder = Decoder<ArrowData>;

const PRECISIONS = [0, 3, 6, 9] as const;
/** A view is a length, then the text if it is this short, or else a prefix, a buffer and an offset. */
const INLINE_LENGTH = 12;

const MONTH_INTERVALS: FixedWidth = {
  type: TEXT,
  width: 4,
  vector: (view) => (index, arena) => writeInterval(arena, view.getInt32(index * 4, true), 0, 0n, 0),
};

const DAY_INTERVALS: FixedWidth = {
  type: TEXT,
  width: 8,
  vector: (view) => (index, arena) =>
    writeInterval(arena, 0, view.getInt32(index * 8, true), BigInt(view.getInt32(index * 8 + 4, true)), 3),
};

const BOOLEANS: ArrowDecoder = {
  type: BOOLEAN,
  vector({ values, offset }) {
    const bits = viewOf(values);
    return (index, arena) =>
      writeBoolean(arena, ((bits.getUint8((offset + index) >> 3) >> ((offset + index) & 7)) & 1) > 0);
  },
};

const fixed = ({ type, vector }: FixedWidth): ArrowDecoder => ({ type, vector: (data) => vector(viewOf(data.values)) });

function offsetRanges({ valueOffsets, values, children }: ArrowData, width: 4 | 8): Ranges {
  const offsetAt = integersIn(viewOf(valueOffsets), width);
  const limit = children[0]?.length ?? values.byteLength;
  const end = (index: number) => {
    const offset = offsetAt(index + 1);
    if (offset < offsetAt(index) || offset > limit) throw new RangeError('a value lies outside its buffer');
    return offset;
  };
  return { start: offsetAt, end };
}

const spans = (meaning: Spans, rangesOf: (data: ArrowData) => Ranges): ArrowDecoder => ({
  type: meaning.type,
  vector(data) {
    const [values, ranges] = [viewOf(data.values), rangesOf(data)];
    return withRun(
      (index, arena) => meaning.write(arena, values, ranges.start(index), ranges.end(index)),
      meaning === STRINGS ? textRun(values, ranges) : undefined,
    );
  },
});

const views = ({ type, write }: Spans): ArrowDecoder => ({
  type,
  vector(data) {
    const [entries, buffers] = [viewOf(data.values), data.variadicBuffers.map(viewOf)];
    return (index, arena) => {
      const at = index * 16;
      const length = entries.getUint32(at, true);
      if (length <= INLINE_LENGTH) return write(arena, entries, at + 4, at + 4 + length);
      const start = entries.getUint32(at + 12, true);
      return write(arena, buffers[entries.getUint32(at + 8, true)]!, start, start + length);
    };
  },
});

/** Reads pieces as one run of values. */
const pieced = ({ type, vector }: ArrowDecoder): Decoder<readonly ArrowData[]> => ({
  type,
  vector(pieces) {
    const vectors = pieces.map((piece) => vector(piece));
    if (vectors.length === 1) return vectors[0]!;
    let total = 0;
    const ends = pieces.map((piece) => (total += piece.length));
    let current = 0;
    return (index, arena) => {
      while (index < (ends[current - 1] ?? 0)) current--;
      while (index >= ends[current]!) current++;
      return vectors[current]!(index - (ends[current - 1] ?? 0), arena);
    };
  },
});

function dictionaries({ indices }: ArrowType, labels: ArrowDecoder): ArrowDecoder {
  return {
    type: labels.type,
    vector(data) {
      const keyAt = integersIn(viewOf(data.values), indices.bitWidth / 8);
      const label = pieced(labels).vector(data.dictionary?.data ?? []);
      return (index, arena) => label(keyAt(index), arena);
    },
  };
}

function nestedDecoder(type: ArrowType, place: ColumnContext): ArrowDecoder['vector'] {
  const inner = (field: ArrowField) => arrowDecoder(field, place.inside());
  if (type.typeId === TypeId.Struct_) {
    const names = distinctNames(type.children.map((member) => member.name));
    const members = type.children.map(inner);
    return (data) => structs(names, (at) => members[at]!.vector(data.children[at]!));
  }
  if (type.typeId === TypeId.Map) {
    const [keys, values] = type.children[0]!.type.children.map(inner);
    return (data) => {
      const [keyData, valueData] = data.children[0]!.children;
      return maps(offsetRanges(data, 4), keys!.vector(keyData!), values!.vector(valueData!));
    };
  }
  const items = inner(type.children[0]!);
  const offsetWidth = type.typeId === TypeId.LargeList ? 8 : 4;
  return (data) => {
    const ranges = type.typeId === TypeId.FixedSizeList ? evenRanges(type.listSize) : offsetRanges(data, offsetWidth);
    return lists(ranges, items.vector(data.children[0]!));
  };
}

function valuesDecoder(field: ArrowField, place: ColumnContext): ArrowDecoder {
  const { type } = field;
  const extension = field.metadata?.get('ARROW:extension:name');
  const texts = extension === 'arrow.json' ? JSON_TEXTS : STRINGS;
  switch (type.typeId) {
    case TypeId.Null:
      return NULLS;
    case TypeId.Bool:
      return BOOLEANS;
    case TypeId.Int:
      return fixed(integers(type.bitWidth, type.isSigned));
    case TypeId.FloatingPoint:
      return fixed([HALF_FLOATS, FLOATS, DOUBLES][type.precision]!);
    case TypeId.Decimal:
      return fixed(decimals((type.bitWidth ?? 128) / 8, type.precision, type.scale));
    case TypeId.Date:
      return fixed([DATES, MILLISECOND_DATES][type.unit]!);
    case TypeId.Time:
      return fixed(times(type.bitWidth === 32 ? 4 : 8, PRECISIONS[type.unit]!));
    case TypeId.Timestamp: {
      const declared = timestamps(PRECISIONS[type.unit]!, Boolean(type.timezone));
      return fixed(type.holdsDates ? { ...timestamps(3, true), type: declared.type } : declared);
    }
    case TypeId.Duration:
      return fixed(durations(PRECISIONS[type.unit]!));
    case TypeId.Interval:
      return fixed([MONTH_INTERVALS, DAY_INTERVALS, intervals(9)][type.unit]!);
    case TypeId.Utf8:
      return spans(texts, (data) => offsetRanges(data, 4));
    case TypeId.LargeUtf8:
      return spans(texts, (data) => offsetRanges(data, 8));
    case TypeId.Utf8View:
      return views(texts);
    case TypeId.Binary:
      return spans(BLOBS, (data) => offsetRanges(data, 4));
    case TypeId.LargeBinary:
      return spans(BLOBS, (data) => offsetRanges(data, 8));
    case TypeId.BinaryView:
      return views(BLOBS);
    case TypeId.FixedSizeBinary:
      return spans(extension === 'arrow.uuid' ? UUIDS : BLOBS, () => evenRanges(type.byteWidth));
    case DICTIONARY:
      return dictionaries(type, arrowDecoder({ ...field, type: type.dictionary }, place));
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.FixedSizeList:
    case TypeId.Struct_:
    case TypeId.Map:
      return { type: JSON_TYPE, vector: nestedDecoder(type, place) };
    default:
      throw place.unsupported(TypeId[type.typeId] ?? String(type.typeId));
  }
}

function arrowDecoder(field: ArrowField, place: ColumnContext): ArrowDecoder {
  const { type, vector } = valuesDecoder(field, place);
  return { type, vector: (data) => withNulls(vector(data), data.nullCount > 0 ? data.nullBitmap : null, data.offset) };
}

export function tableBatches({ fields, rows }: ArrowTable, name: string, options: ReadingOptions, reach?: Meter) {
  const names = fields.map((field) => field.name);
  const columns = new Columns(name, options, names, (column, place) => pieced(arrowDecoder(fields[column]!, place)));
  async function* chunks() {
    for await (const some of rows) {
      if (some.length > 0) yield columns.chunk(some.length, (column) => some.columns[column]!);
    }
  }
  return columns.batches(chunks(), reach);
}
