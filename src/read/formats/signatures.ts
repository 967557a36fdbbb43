/** Enough to reach the signature of a tar archive. */
export const HEAD_BYTES = 512;

export type Compression = 'gzip' | 'zstd' | 'bzip2';

export type Signature = Compression | 'zip' | 'tar' | 'parquet' | 'arrow' | { what: string; fix: string };

const unreadable = (what: string, fix: string): Signature => ({ what, fix });

const RECOMPRESS = 'Decompress it first, or use gzip, zstd or bzip2.';
const UNPACK = 'Unpack it first, or use zip or tar.';

/** Where a signature is only letters, bytes that text does not have must follow, for a CSV may start with any word. */
const SIGNATURES: [RegExp, Signature][] = [
  // A tar starts with the name of a file, which may look like any other signature.
  [/^[^]{257}ustar(?:\0| {2}\0)/, 'tar'],
  [/^\x1f\x8b/, 'gzip'],
  // pzstd starts with a frame that is to be skipped.
  [/^\x28\xb5\x2f\xfd|^[\x50-\x5f]\x2a\x4d\x18/, 'zstd'],
  [/^BZh[1-9](?:1AY&SY|\x17rE8P\x90)/, 'bzip2'],
  [/^PK(?:\x03\x04|\x05\x06)/, 'zip'],
  [/^PAR1(?:\x15|[^\n]*\0)/, 'parquet'],
  [/^ARROW1\0\0|^\xff\xff\xff\xff/, 'arrow'],
  [/^PARE[^\n]*\0/, unreadable('an encrypted Parquet file', 'Write it again without encryption.')],
  [/^FEA1\0\0\0\0/, unreadable('a Feather version 1 file', 'Write it again as version 2.')],
  [
    /^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/,
    unreadable('an xls workbook, or one that is encrypted', 'Save it as xlsx or CSV, without a password.'),
  ],
  [/^\xfd7zXZ\0/, unreadable('compressed with xz', RECOMPRESS)],
  [/^\x04\x22\x4d\x18/, unreadable('compressed with LZ4', RECOMPRESS)],
  [/^\xff\x06\0\0sNaPpY/, unreadable('compressed with Snappy', RECOMPRESS)],
  [/^7z\xbc\xaf\x27\x1c/, unreadable('a 7z archive', UNPACK)],
  [/^Rar!\x1a\x07/, unreadable('a RAR archive', UNPACK)],
  [/^PK\x07\x08/, unreadable('one piece of a split zip archive', 'Unpack it first.')],
  [/^Obj\x01[^]*avro\./, unreadable('an Avro file', 'Convert it to Parquet or JSON Lines.')],
  [/^ORC[^]*\0/, unreadable('an ORC file', 'Convert it to Parquet.')],
  [/^[^]{8}DUCK[^]\0\0\0/, unreadable('a DuckDB database', 'Load one of its tables with --from and --from-table.')],
];

/** What a file's first bytes show it to be. Text shows nothing. */
export function signatureOf(head: Buffer): Signature | undefined {
  const text = head.toString('latin1');
  return SIGNATURES.find(([pattern]) => pattern.test(text))?.[1];
}
