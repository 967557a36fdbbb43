import { execFileSync } from 'node:child_process';
import { linkSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { files } from '../../src';
import { fileWith, folderWith } from '../support/files';
import { readFile, readParts } from '../support/parts';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { parquetOf, refusal } from './samples';

// The files come from the programs that vendors use.
const run = (program, args, input?) => execFileSync(program, args, { input, maxBuffer: 2 ** 26 });
const zstd = (input, ...args) => run('zstd', ['-c', ...args], input);
const bzip2 = (input) => run('bzip2', ['-c1'], input);
const tarIn = (folder, ...args) => run('tar', ['-cf', '-', '-C', folder, ...args]);
const tar = (members) => tarIn(folderWith(members), '.');

const csv = (...ids) => `id\n${ids.map((id) => `${id}\n`).join('')}`;
const MANY = Array.from({ length: 40_000 }, (_, row) => String(row * 7919));
const LONG = `id\n${MANY.join('\n')}\n`;
const DAMAGED = refusal('bad_file', /^export\S* is a damaged or incomplete/);
const idsIn = async (bytes, options = {}) =>
  (await readFile(fileWith('export', bytes), options)).records.map(({ id }) => id);

describeTargets('compressed files and tar archives', (target) => {
  const db = useWarehouse(target);
  const ids = async () => (await db.rows('t')).map(({ id }) => id);

  test('load whole', async () => {
    const folder = folderWith({
      'a.csv.zst': zstd(csv(1)),
      'b.jsonl.bz2': bzip2('{"id":2}\n'),
      'c.tar': tar({ 'PAR1.csv': csv(3), 'd/e.csv': csv(4) }),
      'd.tgz': gzipSync(tar({ 'a.csv.gz': gzipSync(csv(5)) })),
      'e.tar.zst': zstd(tar({ 'a.parquet': readFileSync(await parquetOf('SELECT 6 AS id')) })),
      'f.tar.bz2': bzip2(tar({ 'a.csv': csv(7) })),
    });
    const report = await db.load('t', files(folder));
    expect(report.files.map(({ detected }) => detected.compression)).toEqual([
      'zstd',
      'bzip2',
      'tar',
      'gzip+tar+gzip',
      'zstd+tar',
      'bzip2+tar',
    ]);
    expect(await ids()).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  test('load member by member, each once', async () => {
    const path = fileWith('a.tar.gz', gzipSync(tar({ 'a.csv': csv(1), 'd/b.csv': csv(2), 'c.txt': csv(3) })));
    for (const member of ['a.csv', 'd/b.csv', 'a.csv']) await db.load('t', files(path), { member });
    expect(await ids()).toEqual([1, 2]);
  });

  test('load nothing if their end is missing', async () => {
    await db.load('t', [{ id: 1 }]);
    const path = fileWith('a.csv.zst', zstd(LONG).subarray(0, -2));
    await expect(db.load('t', files(path))).rejects.toMatchObject({ code: 'bad_file' });
    expect(await ids()).toEqual([1]);
  });
});

describe.each(Object.entries({ zstd, bzip2 }))('%s', (_, compress) => {
  test('is read through all its blocks and streams', async () => {
    expect(await idsIn(Buffer.concat([LONG, '', '1\n'].map((text) => compress(text))))).toEqual([...MANY, '1']);
  });

  test('is refused wherever it is cut, and with anything after it', async () => {
    const bytes = compress(csv(...MANY.slice(0, 9)));
    for (let length = 10; length < bytes.length; length++)
      await expect(idsIn(bytes.subarray(0, length))).rejects.toMatchObject(DAMAGED);
    await expect(idsIn(Buffer.concat([bytes, Buffer.from('more rows')]))).rejects.toMatchObject(DAMAGED);
  });

  test('never gives other rows for a changed byte', async () => {
    const ids = MANY.slice(0, 60);
    const bytes = compress(csv(...ids));
    for (let at = 10; at < bytes.length; at++) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 0x10;
      await idsIn(changed).then(
        (read) => expect(read).toEqual(ids),
        (error) => expect(error.code).toBe('bad_file'),
      );
    }
  });

  test('keeps to the limits', async () => {
    await expect(idsIn(compress(LONG), { max_expanded_size: '100KB' })).rejects.toMatchObject(
      refusal('limit_exceeded', '--max-expanded-size'),
    );
    await expect(idsIn([1, 2, 3, 4, 5].reduce((bytes) => compress(bytes), csv(1)))).rejects.toThrow('layers');
  });
});

test('zstd may have frames to skip, stated sizes and no checksum, but no endless window', async () => {
  const skipped = Buffer.from('502a4d1802000000ffff', 'hex');
  expect(await idsIn(Buffer.concat([skipped, zstd('', '--no-check', '-19', fileWith('a', LONG)), skipped]))).toEqual(
    MANY,
  );
  expect(await idsIn(zstd(csv(1), '--long'))).toEqual(['1']);
  await expect(idsIn(zstd(csv(1), '--long=30'))).rejects.toThrow('window of over 32 MB');
});

describe('tar', () => {
  test.each(['gnu', 'pax'])('in the %s format has long names and hard links, and no symbolic ones', async (format) => {
    const name = `${'é'.repeat(70)}.csv`;
    const folder = folderWith({ [name]: csv(1), '._a.csv': 'x' });
    linkSync(join(folder, name), join(folder, 'b.csv'));
    symlinkSync('b.csv', join(folder, 'latest.csv'));
    expect(await readParts(fileWith('a.tar', tarIn(folder, `--format=${format}`, '.')))).toMatchObject([
      { name: 'a.tar!b.csv', records: [{ id: '1' }] },
      { name: `a.tar!${name}`, records: [{ id: '1' }] },
    ]);
  });

  test('is refused if it is cut, even between two files, or has a wrong header', async () => {
    const bytes = tarIn(folderWith({ 'a.csv': csv(1), 'b.csv': csv(2) }), 'a.csv', 'b.csv');
    for (const length of [300, 512, 514, 1024, 1100, 1536, 2048])
      await expect(idsIn(bytes.subarray(0, length))).rejects.toMatchObject(DAMAGED);
    await expect(idsIn(gzipSync(bytes).subarray(0, -1))).rejects.toMatchObject(DAMAGED);
    bytes[1024] ^= 1;
    await expect(idsIn(bytes)).rejects.toMatchObject(DAMAGED);
  });

  test('with two versions of a file is refused', async () => {
    const [one, two] = [1, 2].map((id) => folderWith({ 'a.csv': csv(id) }));
    await expect(idsIn(tarIn(one, 'a.csv', '-C', two, 'a.csv'))).rejects.toThrow('is in the archive twice');
  });
});
