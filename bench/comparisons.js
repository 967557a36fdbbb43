// Each is [ours, what it is held against, the most that the ratio may be, and the same for peak memory].
// `×10` is ten times the rows, and `÷10` a tenth.

const COPY = 'psql \\copy';

module.exports = {
  main: [
    ['CSV', COPY, 0.75],
    ['binary COPY', COPY],
    ['CSV, new table', COPY, 1.4],
    ['JSON Lines', COPY, 1.5],
    ['Parquet', COPY, 1.2],
    ['drift under widen', 'CSV', 2],
    ['CSV into DuckDB', 'DuckDB read_csv', 1.4],
    ['2,000 files', 'CSV', 2],
    ['2,000 files again', '2,000 files', 0.2],
    ['1,000 sparse columns', '12 sparse columns', 1.5],
    ['--help', 'node -e 0', 5],
  ],
  formats: [
    ['US dates', `${COPY}, US dates`, 0.9],
    ['US dates, new table', `${COPY}, US dates`],
    ...['German formats', 'every field quoted', 'Yes and No', 'a time zone', 'currency and epoch'].map((name) => [
      name,
      'CSV',
      1.3,
    ]),
    ['nested JSON Lines', COPY, 1.3],
    ['a new column', COPY, 1.1],
    ['many keys', 'few keys', 2],
  ],
  operations: [
    ['merge', 'COPY + MERGE', 1.1],
    ['merge, all changed', 'COPY + MERGE, all changed'],
    ['snapshot, 1% changed', 'CSV', 1.5],
    ['snapshot, 1% changed', 'snapshot by hand'],
    ['promote', 'ALTER + UPDATE', 2],
    ['promote, distinct values', 'ALTER + UPDATE, distinct values'],
    ['standardize varchar', 'CSV', 2.5],
    ['small batches, load', 'small batches, INSERT', 3.5],
  ],
  others: [
    ['objects', 'objects, knex.batchInsert', 0.2],
    ['CSV', 'csv-parse + knex.batchInsert'],
    ['CSV', 'pgloader'],
  ],
  aged: ['', ' on DuckDB'].flatMap((target) =>
    ['small load', 'watch round', 'history --limit 1'].map((work) => [
      `${work}, old ledger${target}`,
      `${work}, fresh ledger${target}`,
      1.5,
      1.5,
    ]),
  ),
  tenfold: [['CSV ×10', 'CSV', 11]],
  // A sheet holds only a million rows.
  scaling: [
    ['merge ×10', 'COPY + MERGE ×10'],
    ...['merge', 'promote', 'standardize varchar', 'standardize variant', 'Snowflake, client side'].map((name) => [
      `${name} ×10`,
      name,
    ]),
    ['xlsx', 'xlsx ÷10'],
  ],
};
