// Counts what a nightly run sends to Snowflake, whose users pay for the warehouse's time. The real driver talks to the
// tests' stand-in, so there is nothing to time.

require('../test/support/run-typescript');
require('../test/support/environment');
const assert = require('node:assert/strict');
const { mkdtempSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { newSchemaName, standInUrl, startStandInWithUser } = require('../test/snowflake/target');
const { timeProcess } = require('./measure');

const driftload = async (...args) => (await timeProcess(['node', join(__dirname, 'programs/cli.js'), ...args])).stdout;

const FIRST_NIGHT = 'id,name,n\n1,a,1\n';
const MERGE = ['--mode', 'merge', '--key', 'id', '--column-mismatch-behavior', 'ignore'];

/** What the second night brings, and the table afterwards. The first makes it, in a ledger that has another table too. */
const JOBS = [
  { name: 'an append', limit: 18, options: [], files: ['id,name,n\n2,b,2\n'], rows: '1,a,1 2,b,2' },
  {
    name: 'a merge of two files',
    limit: 30,
    options: MERGE,
    files: ['id,name,n\n1,b,2\n2,b,2\n', 'id,name,n\n1,c,3\n3,c,3\n'],
    rows: '1,c,3 2,b,2 3,c,3',
  },
  {
    name: 'the same, each with other columns',
    limit: 30,
    options: MERGE,
    files: ['id,name\n1,b\n2,b\n', 'id,n\n1,3\n3,3\n'],
    rows: '1,b,3 2,b, 3,,3',
  },
];

async function countOf({ options, files, rows }, standIn, folder) {
  const schema = newSchemaName();
  await standIn.addSchema(schema);
  const to = ['--to', standInUrl(standIn, schema)];
  async function load(texts, table = 'orders') {
    const inbox = mkdtempSync(join(folder, 'night-'));
    texts.forEach((text, n) => writeFileSync(join(inbox, `${n}.csv`), text));
    await driftload('load', inbox, '--table', table, ...options, ...to);
    return (await standIn.inspect(schema)).statements.length;
  }
  await load([FIRST_NIGHT], 'customers');
  const before = await load([FIRST_NIGHT]);
  const count = (await load(files)) - before;
  const stored = JSON.parse(await driftload('query', 'SELECT * FROM orders ORDER BY id', '--json', ...to));
  assert.equal(stored.map(Object.values).join(' '), rows);
  return count;
}

async function countStatements(folder) {
  const standIn = await startStandInWithUser();
  try {
    const counts = [];
    for (const job of JOBS) counts.push({ ...job, count: await countOf(job, standIn, folder) });
    return counts;
  } finally {
    await standIn.stop();
  }
}

module.exports = { countStatements };
