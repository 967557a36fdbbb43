import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { csv, RESCUE, rescuedOf, valuesOf } from './support';

// By type: the values that fit, each with the target's text for it, and those that the target would change.
const TIMES = {
  interval: {
    fits: { '1.5 days': '1 day 12:00:00', '0.1 minutes': '00:00:06', '01:02:03.1234560': '01:02:03.123456' },
    misfits: ['1.1234567 seconds', '01:02:03.1234567', '1.5 us', '1.01 years', '1.1 months'],
  },
  timetz: {
    fits: { '07:08:09.123456+02:00': '07:08:09.123456+02', '07:08:09Z': '07:08:09+00', '7:08:09': '07:08:09+00' },
    misfits: ['07:08:09.1234567+02', '25:00:00', 'banana', '2024-05-06 07:08:09+02'],
  },
};
const TYPES = {
  postgres: {
    ...TIMES,
    'interval(0)': {
      fits: {
        'P1Y2M3DT4.5M': '1 year 2 mons 3 days 00:04:30',
        'P1.5DT1S': '1 day 12:00:01',
        '1.5 years': '1 year 6 mons',
        '02:00:00 ago': '-02:00:00',
      },
      misfits: ['5 ms', 'PT0.5S', 'P1.1M', '0.01 minutes'],
    },
    'timetz(0)': {
      fits: { '07:08+02': '07:08:00+02', '07:08:09 UTC': '07:08:09+00', '24:00:00 +00': '24:00:00+00' },
      misfits: ['07:08:09.5+02'],
    },
    money: {
      fits: { '1.50': '$1.50', '-3.100': '-$3.10', '$1,234.5': '$1,234.50', '(7)': '-$7.00' },
      misfits: ['1.005', '1,5', '1e3', '$'],
    },
    'money[]': { fits: { '[1.5]': '{$1.50}' }, misfits: ['[1.005]'] },
    'integer[]': {
      fits: { '{1, NULL,"3"}': '{1,NULL,3}', '[[1],[2]]': '{{1},{2}}', '{}': '{}' },
      misfits: ['[[1],[2,3]]', '[1,[2]]', '[[1],null]', '[[]]', '{1,,2}', '{1'],
    },
    '"char"': { fits: { a: 'a' }, misfits: ['ab', 'é'] },
  },
  memory: {
    ...TIMES,
    'struct(n tinyint, d decimal(4,1), f float, v integer[2])': {
      fits: { '{"n":-128,"d":999.9,"f":0.1,"v":[1,2]}': `{'n': -128, 'd': 999.9, 'f': 0.1, 'v': [1, 2]}` },
      misfits: ['{"n":1.5}', '{"n":128}', '{"d":1000}', '{"f":16777217}', '{"v":[1]}', '{"other":1}', '[]', 'text'],
    },
    'integer[2][]': {
      fits: { '[[1,2],null]': '[[1, 2], NULL]', '{{1,2}}': '[[1, 2]]' },
      misfits: ['[[1]]', '[1]', '[[[1],[2]]]'],
    },
    'struct(t timetz)': { fits: { '{"t":"07:08:09Z"}': `{'t': '07:08:09+00'}` }, misfits: ['{"t":"noon"}'] },
    'struct(a double)': { fits: { '{"a":0.10000000000000001}': `{'a': 0.1}` }, misfits: ['{"a":9007199254740993}'] },
    'map(integer, interval)': {
      fits: { '{"1":"1 day"}': '{1=1 day}' },
      misfits: ['{"1":"01:02:03 2 days"}', '{"x":"1 day"}', '{"1":"1.5 us"}'],
    },
  },
  snowflake: {
    ARRAY: { fits: { '[1]': '[1]' }, misfits: ['{"a":1}', '1', '[1'] },
    OBJECT: { fits: { '{"a":1}': '{"a":1}' }, misfits: ['[1]', 'text'] },
  },
};

describeTargets(
  'A column whose values the target parses',
  (target) => {
    const db = useWarehouse(target);
    const asText = target.name === 'snowflake' ? 'TO_JSON(v)' : 'CAST(v AS text)';

    test.each(Object.entries(TYPES[target.name]))('leaves nothing for %s to round', async (type, { fits, misfits }) => {
      await db.query(`CREATE TABLE t (id INT, v ${type})`);
      const rows = [...Object.keys(fits), ...misfits].map((v, id) => ({ id, v }));
      expect((await failureOf(db.plan('t', rows))).code).toBe('bad_value');
      expect((await db.load('t', rows, RESCUE)).warnings).toEqual([]);
      const stored = await db.query(`SELECT ${asText} AS v, _rescued_data FROM t ORDER BY id`);
      expect(stored.map((row) => row.v ?? rescuedOf(row))).toEqual([
        ...Object.values(fits),
        ...misfits.map((v) => ({ v })),
      ]);
    });

    if (target.name !== 'snowflake') {
      test("does not take a time of the load's zone for one in UTC", async () => {
        const [type, v] =
          target.name === 'memory' ? ['struct(t timestamptz)', { t: '2024-05-06 07:08:09' }] : ['timetz', '07:08:09'];
        await db.query(`CREATE TABLE t (v ${type})`);
        await db.load('t', [{ v }], { ...RESCUE, timezone: 'Asia/Tokyo' });
        expect((await db.rows('t')).map((row) => [row.v, rescuedOf(row)])).toEqual([[null, { v }]]);
      });

      test("reads an array's numbers with a dot, whatever the file's decimal mark", async () => {
        await db.query('CREATE TABLE t (p numeric(5,2), v numeric(10,3)[])');
        await db.load('t', csv('p;v', '1,5;{1.250,2.5}'));
        expect(await db.rows('t')).toEqual([{ p: 1.5, v: [1.25, 2.5] }]);
      });

      test('is checked in the load that creates it from a contract', async () => {
        const contract = fileWith('t.yaml', 'columns:\n  id: bigint\n  v:\n    native_type: integer[]\n');
        const { warnings } = await db.load(
          't',
          [
            { id: 1, v: [1, 2] },
            { id: 2, v: [1.5] },
          ],
          { ...RESCUE, contract },
        );
        expect([warnings, await valuesOf(db, 't')]).toEqual([
          [],
          [
            [1, [1, 2], null],
            [2, null, { v: [1.5] }],
          ],
        ]);
      });

      test('keeps Unicode spaces in an array', async () => {
        await db.query('CREATE TABLE t (v text[])');
        await db.load('t', [{ v: '{a\u00a0,\u3000b}' }]);
        expect(await db.rows('t')).toEqual([{ v: ['a\u00a0', '\u3000b'] }]);
      });
    }

    if (target.name === 'postgres') {
      test('gets a warning where only the target knows what it keeps', async () => {
        await db.query('CREATE TABLE t (host inet, stay interval day, stops point[])');
        const { warnings } = await db.load('t', [{ host: '10.0.0.1', stay: '2 days', stops: ['(1,2)'] }]);
        expect(warnings).toEqual([
          expect.stringContaining('reads stay as interval day, so what it rounds'),
          expect.stringContaining('reads stops as point[]'),
        ]);
        expect(await db.rows('t')).toEqual([{ host: '10.0.0.1', stay: '2 days', stops: ['(1,2)'] }]);
      });
    }
  },
  { only: Object.keys(TYPES) },
);
