import { readFile } from '../support/parts';
import { columnOf, fixture, typesOf } from './samples';

const LONG = '1234567890123456789012345678901234567890.0123456789';

/** Each column's type, then its first two values. The third is NULL. */
const COLUMNS = {
  ms: ['timestamp(3)', '2024-05-06T07:08:09.123', '1969-12-31T23:59:59.999'],
  us: ['timestamp(6)', '2024-05-06T07:08:09.123456', '1969-12-31T23:59:59.999999'],
  ns: ['timestamp(9)', '2024-05-06T07:08:09.123456789', '1969-12-31T23:59:59.999999999'],
  ms_zoned: ['timestamptz(3)', '2024-05-06T07:08:09.123Z', '1969-12-31T23:59:59.999Z'],
  us_zoned: ['timestamptz(6)', '2024-05-06T07:08:09.123456Z', '1969-12-31T23:59:59.999999Z'],
  ns_zoned: ['timestamptz(9)', '2024-05-06T07:08:09.123456789Z', '1969-12-31T23:59:59.999999999Z'],
  time_ms: ['time(3)', '07:08:09.123', '00:00:00'],
  time_ns: ['time(9)', '07:08:09.123456789', '00:00:00'],
  long: ['decimal(50,10)', LONG, '-0.0000000001'],
  unsigned: ['ubigint', '18446744073709551615', '0'],
  name: ['text', 'ab'.repeat(40), ''],
  Name: ['text', 'x', 'y'],
  nothing: [undefined, null, null],
  nested: ['json', `[{"at":"2024-05-06T07:08:09.123456789Z","a":1,"A":${LONG}}]`, '[null]'],
  pairs: ['json', '{"k":1}', '[{"key":"k","value":1},{"key":"k","value":2}]'],
};

describe('files from pyarrow', () => {
  test.each(['types.parquet', 'types-lz4.feather', 'types-zstd.feather'])('%s keeps every digit', async (name) => {
    const read = await readFile(fixture(name));
    expect(read.names).toEqual(Object.keys(COLUMNS));
    for (const [column, expected] of Object.entries(COLUMNS)) {
      expect([column, typesOf(read)[column], ...columnOf(read, column)]).toEqual([column, ...expected, null]);
    }
  });

  test('INT96 keeps nanoseconds', async () => {
    expect(columnOf(await readFile(fixture('int96.parquet')), 'ns')).toEqual([...COLUMNS.ns.slice(1), null]);
  });
});
