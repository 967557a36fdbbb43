import { createHash } from 'node:crypto';
import { appendFileSync, rmSync } from 'node:fs';
import { files } from '../../src';
import { Fingerprints, LARGE_FILE_BYTES } from '../../src/load/select/fingerprints';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { statusesOf } from './support';

/** One record, and enough blank lines for its file to be hashed on another thread. */
const large = (id) => `{"id":${id}}\n${`${' '.repeat(1023)}\n`.repeat(LARGE_FILE_BYTES / 1024)}`;
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

describeTargets('A large file', (target) => {
  const db = useWarehouse(target);
  const load = (path, options) => db.load('t', files(path), options);
  const ids = async () => (await db.rows('t')).map(({ id }) => id);

  test('is known by its hash, and gives its tail once it has grown', async () => {
    const path = fileWith('a.jsonl', large(1));
    await load(path);
    expect(await db.query('SELECT hash FROM _driftload_files')).toEqual([{ hash: sha256(large(1)) }]);
    appendFileSync(path, '{"id":2}\n');
    expect(statusesOf(await load(path))).toEqual(['tail_loaded']);
    expect(await ids()).toEqual([1, 2]);
  });

  test('is told from one of its size by its content, in the same load or a later one', async () => {
    const once = { dedupe_files: 'content' };
    const folder = folderWith({ 'a.jsonl': large(1), 'b.jsonl': large(1), 'c.jsonl': large(2) });
    expect(statusesOf(await load(folder, once))).toEqual(['loaded', 'duplicate', 'loaded']);
    expect(statusesOf(await load(fileWith('d.jsonl', large(2)), once))).toEqual(['duplicate']);
    expect(statusesOf(await load(fileWith('e.jsonl', large(3))))).toEqual(['loaded']);
    expect(await failureOf(load(fileWith('a.jsonl', large(1))))).toMatchObject({ code: 'ambiguous_file' });
    expect(await ids()).toEqual([1, 2, 3]);
  });
});

describe('The hash of a large file', () => {
  const fileOf = (text, path = fileWith('a.jsonl', text)) => ({ path, size: text.length, local: async () => path });

  test.each([LARGE_FILE_BYTES - 1, LARGE_FILE_BYTES, LARGE_FILE_BYTES + 5])('covers its first %i bytes', async (size) =>
    expect(await new Fingerprints().of(fileOf(large(1)), size)).toBe(sha256(large(1).slice(0, size))),
  );

  test('fails as a small one does, if the file is gone', async () => {
    const file = fileOf(large(1));
    rmSync(file.path);
    await expect(new Fingerprints().of(file)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('is given up when the load has ended', async () => {
    const fingerprints = new Fingerprints();
    const hashing = fingerprints.of(fileOf(large(1)));
    fingerprints.stop();
    await expect(hashing).rejects.toMatchObject({ name: 'AbortError' });
  });
});
