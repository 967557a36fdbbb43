import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { files } from '../../src';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { smallDisk } from './small-disk';
import { csvOf, idsAt, range, using } from './support';

const FIRST = fileWith('first.csv', csvOf(range(1, 10)));
const TEXT = csvOf(range(11, 5000), { note: () => randomBytes(200).toString('hex') });
const LARGE = fileWith('large.csv', TEXT);

let disk;
afterEach(() => disk.remove());

describeTargets(
  'A full temporary folder',
  (target) => {
    let url;
    beforeEach(async () => {
      disk = smallDisk(1024);
      url = await target.freshUrl();
      await using(url, (warehouse) => warehouse.load('orders', files(FIRST)));
    });

    async function expectCleanFailure(args, input?) {
      const { code, report } = disk.runCli([...args, '--to', url], { env: { TMPDIR: disk.folder }, input });
      const message = expect.stringMatching(`^Cannot write temporary files in ${disk.folder} .* Set TMPDIR`);
      expect([code, report.error]).toEqual([1, { code: 'io', message }]);
      expect([await idsAt(url), readdirSync(disk.folder)]).toEqual([range(1, 10), []]);
    }

    async function expectRerun(rerun) {
      await using(url, rerun);
      expect(await idsAt(url)).toEqual(range(1, 5000));
    }

    if (target.name === 'duckdb') {
      test('fails an overwrite in the middle of its write', async () => {
        await expectCleanFailure(['load', LARGE, '--table', 'orders', '--mode=overwrite']);
        await expectRerun((warehouse) => warehouse.load('orders', files(LARGE)));
      });
      return;
    }

    test('fails a load from standard input', async () => {
      await expectCleanFailure(['load', '-', '--table', 'orders'], TEXT);
      await expectRerun((warehouse) => warehouse.load('orders', files(LARGE)));
    });

    test('fails a load that quarantines', async () => {
      const path = fileWith('ragged.csv', TEXT + `0,${'x'.repeat(1000)},too many\n`.repeat(2000));
      await expectCleanFailure(['load', path, '--table', 'orders', '--on-bad-row=quarantine']);
      await expectRerun((warehouse) => warehouse.load('orders', files(path), { on_bad_row: 'quarantine' }));
    });

    test('does not pass for a bad file', async () => {
      const parquet = join(folderWith(), 'large.parquet');
      await using('memory:', (warehouse) => warehouse.query(`COPY (FROM '${LARGE}') TO '${parquet}'`));
      const path = fileWith('large.parquet.gz', gzipSync(readFileSync(parquet)));
      await expectCleanFailure(['load', path, '--table', 'orders', '--on-bad-file=skip']);
      await expectRerun((warehouse) => warehouse.load('orders', files(path)));
    });

    test('fails standardize', async () => {
      await using(url, (warehouse) =>
        warehouse.load('raw', files(LARGE), { landing: 'varchar', metadata_columns: true }),
      );
      await expectCleanFailure(['standardize', '--table', 'raw', '--into', 'orders']);
      await expectRerun((warehouse) => warehouse.standardize('raw', 'orders'));
    });
  },
  { only: ['postgres', 'duckdb'] },
);

describe("A full disk under DuckDB's file", () => {
  test('leaves no broken file where there was no room to create one', async () => {
    disk = smallDisk(8);
    const url = `duckdb:${join(disk.folder, 'test.duckdb')}`;
    const { code, report } = disk.runCli(['load', FIRST, '--table', 'orders', '--to', url]);
    expect([code, report.error.code, readdirSync(disk.folder)]).toEqual([1, 'io', []]);
    disk.enlarge();
    await using(url, (warehouse) => warehouse.load('orders', files(FIRST)));
    expect(await idsAt(url)).toEqual(range(1, 10));
  });

  test('fails a load, and keeps the rows that were there', async () => {
    disk = smallDisk(1500);
    const url = `duckdb:${join(disk.folder, 'test.duckdb')}`;
    await using(url, (warehouse) => warehouse.load('orders', files(FIRST)));
    const { code, report } = disk.runCli(['load', LARGE, '--table', 'orders', '--to', url]);
    expect([code, report.error.code]).toEqual([1, 'io']);
    expect(report.error.message).not.toContain('may be in');
    disk.enlarge();
    expect(await idsAt(url)).toEqual(range(1, 10));
    await using(url, (warehouse) => warehouse.load('orders', files(LARGE)));
    expect(await idsAt(url)).toEqual(range(1, 5000));
  });
});
