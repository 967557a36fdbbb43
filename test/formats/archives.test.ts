import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { fileWith } from '../support/files';
import { readFile, readParts } from '../support/parts';
import { IS_QUICK } from '../support/quick';
import { fixture, parquetOf, refusal, xlsxOf, zipOf } from './samples';

const RECORDS = [{ id: '1', item: 'bolt' }];
const CSV = 'id,item\n1,bolt\n';
const arrowOf = (kind) => Buffer.from(tableToIPC(tableFromArrays({ id: Int32Array.of(1), item: ['bolt'] }), kind));
const zipped = async (members, settings = {}) => readFileSync(await zipOf(members, settings));

const CONTENTS = {
  csv: async () => Buffer.from(CSV),
  json: async () => Buffer.from('{"id":1,"item":"bolt"}\n'),
  parquet: async () => readFileSync(await parquetOf(`SELECT 1 AS id, 'bolt' AS item`)),
  xlsx: async () =>
    readFileSync(
      await xlsxOf({
        Sheet1: [
          ['id', 'item'],
          [1, 'bolt'],
        ],
      }),
    ),
  arrow: async () => arrowOf('file'),
};

describe.each(Object.keys(CONTENTS))('%s is known by its content', (format) => {
  test.each([
    [undefined, (bytes) => bytes],
    ['gzip', gzipSync],
    ['zip', (bytes) => zipped({ inside: bytes })],
    ['zip+gzip', (bytes) => zipped({ inside: gzipSync(bytes) }, { compress: false })],
  ])('with the compression %s', async (compression, wrap) => {
    const { records, detected } = await readFile(fileWith('export.dat', await wrap(await CONTENTS[format]())));
    expect([records, detected.format, detected.compression]).toEqual([RECORDS, format, compression]);
  });
});

describe('archives', () => {
  test('a zip gives a part for each file, in natural order, without the ignored files', async () => {
    const ignored = { 'd/': '', '__MACOSX/._d10.csv': 'x', 'd/.DS_Store': 'x', 'd/_SUCCESS': '', '~$book.xlsx': 'x' };
    const parts = await readParts(await zipOf({ 'd/é10.csv': CSV, 'd/é9.csv': CSV, ...ignored }));
    expect(parts).toMatchObject([
      { name: 'drop.zip!d/é9.csv', records: RECORDS },
      { name: 'drop.zip!d/é10.csv', records: RECORDS },
    ]);
  });

  test('gzip files that were joined are read to the end', async () => {
    const joined = Buffer.concat([gzipSync(CSV), gzipSync('2,nut\n')]);
    expect((await readFile(fileWith('a.csv.gz', joined))).records).toHaveLength(2);
  });

  test('text is read as text, whatever its name or first word', async () => {
    expect((await readFile(fileWith('a.xlsx', CSV))).records).toEqual(RECORDS);
    expect((await readFile(fileWith('a', 'PAR1,ORC\n1,2\n'))).names).toEqual(['PAR1', 'ORC']);
  });

  test.each([
    ['no file to load', () => zipped({ 'empty/': '' })],
    ['an OpenDocument file', () => zipped({ mimetype: 'x', 'content.xml': 'x' })],
    ['an xlsb workbook', () => zipped({ '[Content_Types].xml': 'x', 'xl/workbook.bin': 'x' })],
    ['an xls workbook', () => Buffer.from('d0cf11e0a1b11ae1', 'hex')],
    [
      'compressed with xz, which cannot be read. Decompress it first, or use gzip, zstd',
      () => Buffer.from('fd377a585a00', 'hex'),
    ],
    [
      'a 7z archive, which cannot be read. Unpack it first, or use zip or tar',
      () => Buffer.from('377abcaf271c', 'hex'),
    ],
    ['a RAR archive', () => gzipSync('Rar!\x1a\x07')],
    ['layers of compression', () => [1, 2, 3, 4, 5].reduce((bytes) => gzipSync(bytes), CSV)],
    ['is empty', () => ''],
  ])('a refusal says: %s', async (words, content) => {
    await expect(readFile(fileWith('a.zip', await content()))).rejects.toMatchObject(refusal('bad_file', words));
  });

  test('a format that was promised is required', async () => {
    await expect(readFile(fileWith('a', CSV), { format: 'parquet' })).rejects.toMatchObject(
      refusal('bad_file', 'not in the parquet format'),
    );
  });
});

describe('a damaged file is refused by name', () => {
  const LONG_CSV = CSV + Array.from({ length: 500 }, (_, row) => `${row},x${row * 7919}\n`).join('');
  const FILES = {
    parquet: CONTENTS.parquet,
    xlsx: CONTENTS.xlsx,
    'Arrow file': CONTENTS.arrow,
    'Arrow stream': async () => arrowOf('stream'),
    gzip: async () => gzipSync(LONG_CSV),
    zip: () => zipped({ 'a.csv': LONG_CSV }),
  };
  const expectDamaged = (bytes) =>
    expect(readFile(fileWith('export', bytes))).rejects.toMatchObject(
      refusal('bad_file', /^export\S* is a damaged or incomplete .* Copy or export it again/),
    );

  test.each(Object.keys(FILES))('%s, cut short', async (format) => {
    const bytes = await FILES[format]();
    for (const length of [10, (bytes.length >> 1) | 1, bytes.length - 1])
      await expectDamaged(bytes.subarray(0, length));
  });

  test.each(['gzip', 'zip'])('%s, with a changed byte', async (format) => {
    const bytes = await FILES[format]();
    bytes[bytes.length >> 1] ^= 1;
    await expectDamaged(bytes);
  });

  test('an Arrow stream or file is read or refused, whichever of its words is damaged', async () => {
    const path = fileWith('export', '');
    const codes = new Set();
    for (const bytes of [arrowOf('stream'), readFileSync(fixture('types-lz4.feather'))]) {
      for (let at = 11; at < bytes.length; at += (bytes.length > 1000 ? 12 : 4) * (IS_QUICK ? 9 : 1)) {
        writeFileSync(path, Buffer.from(bytes).fill(0x7f, at, at + 1));
        codes.add(
          await readFile(path).then(
            () => 'read',
            (error) => error.code,
          ),
        );
      }
    }
    expect(codes).toEqual(new Set(['read', 'bad_file']));
  });

  test('Parquet, with a hole after its first row groups', async () => {
    const bytes = readFileSync(
      await parquetOf('SELECT hash(range) FROM range(20000)', { settings: 'ROW_GROUP_SIZE 2048' }),
    );
    await expectDamaged(bytes.fill(0, 100_000, 130_000));
  });
});
