import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { describeWithData, folderWith, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { ADD, csv, IGNORE, jsonl, RESCUE, rescuedOf, WIDEN } from './support';

const DATED = { path_columns: String.raw`(?<day>\d{4}-\d\d-\d\d)`, as_of: 'day' };
const dayOf = (time) => (time ? String(time).slice(8, 10) : '');

/** A file for each day from the 1st, given as `1a 2b`. */
function days(...snapshots) {
  const text = (rows) => `k,v\n${rows.replace(/(\d+)(\S*) ?/g, '$1,$2\n')}`;
  const folder = folderWith(Object.fromEntries(snapshots.map((rows, i) => [`2024-05-0${i + 1}.csv`, text(rows)])));
  return snapshots.map((_, i) => join(folder, `2024-05-0${i + 1}.csv`));
}

describeTargets('Snapshots', (target) => {
  const db = useWarehouse(target);
  const load = (input, options, table = 't') =>
    db.load(table, input instanceof Object && 'open' in input ? input : files(input), {
      mode: 'merge',
      key: 'k',
      ...options,
    });
  const refusal = async (...args) => (await failureOf(load(...args))).message;
  /** Each row as `1a`, with the days of its period, and of its flag. */
  async function shown(table = 't') {
    const rows = await db.rows(table);
    const period = (row) => ('_valid_to' in row ? `@${dayOf(row._valid_from)}-${dayOf(row._valid_to)}` : '');
    const flag = (row) => (row._deleted_at ? `!${dayOf(row._deleted_at)}` : '');
    return rows
      .map((row) => `${row.k}${row.v ?? ''}${period(row)}${flag(row)}`)
      .sort()
      .join(' ');
  }
  const ANY = { max_removed_share: 1 };

  test.each([
    [{ missing_rows: 'delete' }, '1a 2x 5e'],
    [{ missing_rows: 'flag' }, '1a 2x 3y!03 4d!03 5e'],
    [{ missing_rows: 'delete', scd_type: 2 }, '1a@01- 2b@01-02 2x@03- 3c@01-02 3y@02-03 4d@02-03 5e@03-'],
    [{ missing_rows: 'flag', scd_type: 2 }, '1a@01- 2b@01-02!02 2x@03- 3c@01-02 3y@02-03!03 4d@02-03!03 5e@03-'],
    [{ scd_type: 2 }, '1a@01- 2b@01-03 2x@03- 3c@01-02 3y@02- 4d@02- 5e@03-'],
  ])('%j gives the same rows, however the files are cut into loads', async (options, rows) => {
    const [a, b, c] = days('1a 2b 3c', '1a 3y 4d', '1a 2x 5e');
    for (const [i, cut] of [[[a], [b], [c]], [[a, b, c]], [[a], [b, c]]].entries()) {
      for (const paths of cut) {
        const all = { mode: 'merge', key: 'k', ...options, ...DATED, ...ANY };
        const plan = await db.plan(`t${i}`, files(paths), all);
        const { merge, rows: counts } = await db.load(`t${i}`, files(paths), all);
        expect([plan.merge, plan.rows]).toEqual([merge, counts]);
      }
      expect(await shown(`t${i}`)).toBe(rows);
    }
  });

  test.each([{ min_rows: 2, ...ANY }, {}])('a short one, refused under %j, can be left out as told', async (guard) => {
    const paths = days('1a 2b 3c', '1a', '1a 2x 3c');
    const options = { missing_rows: 'delete', ...guard };
    await load(paths[0], options);
    const [, path] = /Leave it out: +driftload mark (\S+) --table t --as ignored/.exec(await refusal(paths, options));
    await db.warehouse.mark('t', path, { as: 'ignored' });
    await load(paths, options);
    expect(await shown()).toBe('1a 2x 3c');
  });

  if (target.name !== 'snowflake') {
    test('a history is refused from the start where the key is the primary key', async () => {
      await db.query('CREATE TABLE t (k INT PRIMARY KEY, v TEXT)');
      expect(await refusal(days('1a'), { scd_type: 2 })).toContain('the primary key (k) allows one row for each key');
      await db.query('CREATE TABLE u (k INT, v TEXT, day DATE, PRIMARY KEY (k, day))');
      await load(days('1a', '1b'), { scd_type: 2, ...DATED }, 'u');
      expect(await shown('u')).toBe('1a@01-02 1b@02-');
    });

    test.each([{}, { missing_rows: 'delete' }])(
      'an interval that only compares equal is stored: %j',
      async (options) => {
        await db.query('CREATE TABLE t (k INT PRIMARY KEY, v INTERVAL NOT NULL)');
        for (const rows of ['1,1 month', '1,30 days']) await load(csv('k,v', rows, '2,1 day'), options);
        expect((await db.query('SELECT CAST(v AS TEXT) AS v FROM t ORDER BY k')).map(({ v }) => v)).toEqual([
          '30 days',
          '1 day',
        ]);
      },
    );
  }

  test('a rescued value that comes again makes no version, under any rescued column', async () => {
    const options = { scd_type: 2, ...RESCUE };
    await load(csv('k', '1'), options);
    await load(csv('k,v', '1,a'), { ...options, rescued_data_column: 'extra' });
    const again = await load(csv('k,v', '1,a'), { ...options, rescued_data_column: '_more' });
    expect([again.merge.unchanged, (await db.rows('t')).length]).toEqual([1, 2]);
  });

  test('only the rows that changed are written', async () => {
    const [a, b] = days('1a 2b 3c', '1a 2x 4d');
    const options = { missing_rows: 'delete', metadata_columns: true, ...DATED };
    const first = await load(a, options);
    expect((await load(b, options)).merge).toEqual({ inserted: 1, updated: 1, deleted: 1, stale: 0, unchanged: 1 });
    expect((await db.rows('t')).map((row) => row._load_id === first.load_id)).toEqual([true, false, false]);
  });

  test('a row that was flagged stays when later snapshots delete', async () => {
    const [a, b, c] = days('1a 2b 3c 4d', '1a 2b', '1a 4x');
    await load([a, b], { missing_rows: 'flag', ...DATED, ...ANY });
    await load(c, { missing_rows: 'delete', ...DATED, ...ANY });
    expect(await shown()).toBe('1a 3c!02 4x');
  });

  test.each([
    ['stays', ['1a 2bad', '1a'], '1a 2b!02'],
    ['is merged later', ['1a 2bad', '1a', '1a 2c'], '1a 2c'],
    ['is deleted once it was merged', ['1a 2bad', '1a', '1a 2c', '1a'], '1a'],
  ])('a flagged row whose key returns in a quarantined record %s', async (_, later, expected) => {
    const [a, b, ...rest] = days('1a 2b', '1a', ...later);
    await load([a, b], { missing_rows: 'flag', ...DATED, ...ANY });
    await load(rest, { missing_rows: 'delete', expect_or_quarantine: { good: "v <> 'bad'" }, ...DATED, ...ANY });
    expect(await shown()).toBe(expected);
  });

  test('a key that returns loses its flag, even with a stale row', async () => {
    const options = { missing_rows: 'flag', order_by: 'v' };
    for (const path of days('1a 2b', '1a', '1a 2a')) await load(path, options);
    expect(await shown()).toBe('1a 2b');
  });

  test.each(['delete', 'flag'])(
    'under %s, a row older than that of an earlier snapshot gives nothing',
    async (missing_rows) => {
      const folder = folderWith({ '1.csv': 'k,n\n1,2\n2,1\n3,1\n', '2.csv': 'k,n,v\n1,1,old\n2,1,tie\n3,2,new\n' });
      const options = { missing_rows, order_by: 'n', ...ADD };
      expect((await load(folder, options)).merge).toMatchObject({ inserted: 3, stale: 1 });
      for (const name of ['1.csv', '2.csv']) await load(join(folder, name), options, 'nightly');
      expect([await shown(), await shown('nightly')]).toEqual(['1 2tie 3new', '1 2tie 3new']);
    },
  );

  test('a row that is quarantined or dropped is not missing, and one without a key stops all removal', async () => {
    await load(csv('k,n', '1,1', '2,2', '3,3', '4,4'));
    const options = {
      missing_rows: 'delete',
      on_bad_value: 'quarantine',
      on_bad_row: 'quarantine',
      expect_or_drop: 'ok: n < 9',
    };
    const { warnings } = await load(csv('k,n', '1,1', 'x,2'), options);
    expect([await shown(), warnings]).toEqual([
      '1 2 3 4',
      [expect.stringMatching(/1 record whose key cannot be read/)],
    ]);
    await load(csv('k,n', '1,1', '2,x', '3,9'), options);
    expect(await shown()).toBe('1 2 3');
  });

  test('a replay does not bring back a key that a later snapshot lacked', async () => {
    const options = { missing_rows: 'delete', expect_or_quarantine: "ok: v <> 'z'" };
    await load(days('1a 2z', '1a', '1a 3z'), options);
    await db.warehouse.replay('t', { expect_or_quarantine: 'ok: k > 0' });
    expect(await shown()).toBe('1a 3z');
  });

  test('a cut-off snapshot is refused, and nothing of its load is stored', async () => {
    const [a, b, c] = days('1a 2b 3c', '1x 2b 3c', '1a');
    await load(a, { missing_rows: 'delete' });
    expect(await refusal([b, c], { missing_rows: 'delete' })).toMatch(
      /03.csv would remove 2 of the 3 rows.*50%.*--max-removed-share/s,
    );
    expect(await refusal([b, c], { missing_rows: 'flag', min_rows: 2, ...ANY })).toMatch(
      /03.csv has 1 row, fewer than the 2/,
    );
    expect(await refusal(csv('k,v'), { missing_rows: 'delete' })).toMatch(/would remove 3 of the 3/);
    expect(await shown()).toBe('1a 2b 3c');
  });

  test('an older snapshot is refused, by its as_of or by its name', async () => {
    const [a, b] = days('1a', '1a');
    for (const [table, options] of Object.entries({ dated: { ...DATED, scd_type: 2 }, named: {} })) {
      await load(b, { missing_rows: 'delete', ...options }, table);
      expect(await refusal([a, b], { missing_rows: 'delete', ...options }, table)).toMatch(
        /01.csv.*is older.*--as ignored/s,
      );
    }
  });

  test('latest_file takes only the last file, once', async () => {
    const paths = days('1a 2b', '1x');
    await load(paths, { latest_file: true, missing_rows: 'delete' });
    expect([(await load(paths, { latest_file: true })).status, await shown()]).toEqual(['nothing_to_load', '1x']);
  });

  test('an overwrite with a key replaces all the rows of the keys that it has', async () => {
    await db.load('t', csv('k,v', '7,a', '7,b', '8,c'));
    const { rows } = await load(days('7x 9y', '7z'), { mode: 'overwrite' });
    expect([rows.loaded, await shown()]).toEqual([3, '7x 7z 8c 9y']);
  });

  test('an overwrite with a key also replaces a key whose rows wait in quarantine', async () => {
    await db.load('t', csv('k,n', '1,1', '2,1', '3,1'));
    await load(csv('k,n', '1,9', '2,x'), {
      mode: 'overwrite',
      on_bad_value: 'quarantine',
      expect_or_quarantine: 'ok: n < 9',
    });
    await db.warehouse.replay('t', { expect_or_quarantine: 'ok: n > 0' });
    expect(await db.rows('t')).toEqual([
      { k: 1, n: 9 },
      { k: 3, n: 1 },
    ]);
  });

  test('E8: an overwrite that is cut off warns, and max_removed_share or min_rows refuses it', async () => {
    const [a, b] = days('1a 1b 1c', '1x');
    for (const key of [undefined, 'k']) {
      await load(a, { mode: 'overwrite', key: undefined });
      const options = { mode: 'overwrite', key };
      expect(await refusal(b, { ...options, max_removed_share: '50%' })).toMatch(/would remove 2 of the 3 rows/);
      expect(await refusal(b, { ...options, min_rows: 2 })).toMatch(/fewer than the 2/);
      expect(await shown()).toBe('1a 1b 1c');
      expect((await load(b, options)).warnings).toEqual([
        expect.stringMatching(/removes 2 of the 3 rows.*--max-removed-share/),
      ]);
    }
  });

  describe('a history', () => {
    const CHANGES = { scd_type: 2, as_of: 'd' };
    const changes = (...lines) => csv('k,v,d', ...lines.map((line) => line.replace(/(\d)(\w+)@/, '$1,$2,2024-05-')));

    test('of changes has them in order, ends at a deletion, and leaves out a late one', async () => {
      const options = { ...CHANGES, delete_when: "v = 'D'" };
      await load(changes('1b@03', '1a@01', '1b@05', '2a@01', '2D@02', '2c@04'), options);
      const { merge, warnings } = await load(changes('1x@04', '1c@06', '2c@07'), options);
      expect(await shown()).toBe('1a@01-03 1b@03-06 1c@06- 2a@01-02 2c@04-');
      expect([merge, warnings]).toEqual([
        { inserted: 0, updated: 1, deleted: 0, stale: 1, unchanged: 1 },
        [expect.stringMatching(/Left out of the history.*1 row/)],
      ]);
    });

    test('has no version for a new, empty column or a wider type, and carries a column that a file lacks', async () => {
      await load(csv('k,v,n,d', '1,a,1,2024-05-01'), CHANGES);
      await load(csv('k,v,n,w,d', '1,a,1.0,,2024-05-02', '2,b,1.5,,2024-05-02'), { ...CHANGES, ...WIDEN });
      await load(csv('k,n,d', '1,2,2024-05-03'), { ...CHANGES, ...IGNORE });
      expect(await shown()).toBe('1a@01-03 1a@03- 2b@02-');
    });

    test('gets each version its own value from a promote', async () => {
      await load(changes('1a@01'), CHANGES);
      for (const [day, x] of [
        [2, 5],
        [3, 5],
        [4, 6],
      ])
        await load(jsonl(`{"k":1,"v":"a","x":${x},"d":"2024-05-0${day}"}`), { ...CHANGES, ...RESCUE });
      await load(changes('1b@05'), { ...CHANGES, ...RESCUE });
      await db.warehouse.promote('t');
      expect(await shown()).toBe('1a@01-02 1a@02-04 1a@04-05 1b@05-');
      expect((await db.rows('t', '_valid_from')).map((row) => [row.x, rescuedOf(row)])).toEqual(
        [null, 5, 6, 6].map((x) => [x, null]),
      );
    });

    test('replaces a version by a correction of the same time', async () => {
      await load(changes('1a@01', '1b@02'), CHANGES);
      await load(changes('1c@02'), CHANGES);
      expect(await shown()).toBe('1a@01-02 1c@02-');
    });

    test('is dated by its loads without as_of, starts from the rows that there are, and takes no other load', async () => {
      await db.load('t', csv('k,v', '1,a'));
      await load(days('1b', '1c'), { scd_type: 2 });
      const rows = await db.rows('t', 'v');
      expect(rows.map((row) => row._valid_to)).toEqual([...rows.slice(1).map((row) => row._valid_from), null]);
      expect(new Set(rows.map((row) => row._valid_from)).size).toBe(3);
      expect(await refusal(csv('k,v', '1,d'))).toMatch(/is a history.*--scd-type 2/s);
    });

    test('remembers a deletion that came first, and keeps a row that is deleted at its own time', async () => {
      for (const lines of [
        ['1D@05', '2a@01'],
        ['1a@01', '2D@01'],
      ])
        await load(changes(...lines), { ...CHANGES, delete_when: "v = 'D'" });
      expect(await shown()).toBe('2a@01-01');
    });

    test("gives a user's columns their defaults, and takes JSON in any order of keys", async () => {
      const json = target.name === 'snowflake' ? 'VARIANT' : 'JSON';
      await db.query(`CREATE TABLE t (k INT, v VARCHAR DEFAULT 'd' NOT NULL, j ${json}, d DATE)`);
      const lines = ['1,"j":{"a":1}', '2,"j":{"a":1,"b":2}', '3,"j":{"b":2,"a":1}'].map(
        (it) => `{"k":1,"d":"2024-05-0${it.replace(',', '",')}}`,
      );
      const folder = folderWith({ '1.jsonl': lines.join('\n'), '2.csv': 'k,v,d\n2,x,2024-05-01\n' });
      await load(folder, { ...CHANGES, ...IGNORE });
      expect(await shown()).toBe('1d@01-02 1d@02- 2x@01-');
    });

    test('takes the rows that were flagged before as ended', async () => {
      const [a, b, c] = days('1a 2b', '1a', '1a 2b');
      await load([a, b], { missing_rows: 'flag', ...DATED });
      await load(c, { missing_rows: 'flag', scd_type: 2, ...DATED });
      expect(await shown()).toBe('1a@- 2b@-02!02 2b@03-');
    });

    test('dates a day without a midnight by its start', async () => {
      await load(csv('k,d', '1,2024-03-10'), { ...CHANGES, timezone: 'America/Havana' });
      expect((await db.rows('t'))[0]._valid_from).toBe('2024-03-10T05:00:00Z');
    });

    test('needs an as_of that is a time', async () => {
      expect(await refusal(csv('k,d', '1,20240501'), CHANGES)).toMatch(/not a date.*--parse-as/s);
      expect(await refusal(csv('k,d', '1,2024-05-01', '2,'), CHANGES)).toMatch(/:3 has an as_of, d, that is NULL/i);
    });
  });

  describeWithData('of the S&P 500', () => {
    const paths = () =>
      readdirSync(sharedData('sp500')).flatMap((name) => (name.endsWith('.csv') ? sharedData(`sp500/${name}`) : []));
    const expected = () => JSON.parse(readFileSync(sharedData('sp500/expected.json'), 'utf8'));
    const options = { key: 'Symbol', ...ADD, rename: { Security: 'name', 'GICS Sector': 'sector' } };
    const count = (from) => db.value(`SELECT COUNT(*) FROM ${from}`);

    test('leave its members, across the renames', async () => {
      for (const missing_rows of ['delete', 'flag'])
        await load(paths(), { ...options, missing_rows }, `m_${missing_rows}`);
      const { members_at_the_end: now, members_ever } = expected().all_five_files;
      const counts = [await count('m_delete'), await count('m_flag WHERE _deleted_at IS NULL'), await count('m_flag')];
      expect(counts).toEqual([now, now, members_ever]);
    });

    test('can each be rebuilt from the history', async () => {
      const history = { ...options, ...DATED, missing_rows: 'delete', scd_type: 2 };
      await load(paths().slice(-3), history, 'recent');
      expect({
        members_at_the_end: await count('recent WHERE _valid_to IS NULL'),
        members_ever: await db.value('SELECT COUNT(DISTINCT symbol) FROM recent'),
        versions: await count('recent'),
      }).toEqual(expected().last_three_files);

      for (const path of paths()) await load(path, history);
      for (const [i, path] of paths().entries()) {
        await db.load(`s${i}`, files(path), { rename: options.rename });
        const day = `'${/\d{4}-\d\d-\d\d/.exec(path.split('/').at(-1))[0]}'`;
        const then = `t WHERE _valid_from <= ${day} AND (_valid_to IS NULL OR _valid_to > ${day})`;
        const members = (from) => db.query(`SELECT symbol, name, sector FROM ${from} ORDER BY 1`);
        expect(await members(then)).toEqual(await members(`s${i}`));
      }
    });
  });
});
