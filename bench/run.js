// npm run bench -- [main|formats|operations|others|aged|tenfold|scaling|snowflake]...
//   [--rounds N] [--rows N] [--only REGEX] [--keep FOLDER]

const fs = require('node:fs');
const { cpus, tmpdir } = require('node:os');
const { join } = require('node:path');
const { parseArgs } = require('node:util');
const COMPARISONS = require('./comparisons');
const { contendersAt } = require('./contenders');
const { startDatabase } = require('./database');
const { inputsIn } = require('./inputs');
const { median, race } = require('./measure');
const { countStatements } = require('./statements');

const ROUNDS = { main: 5, formats: 5, operations: 3, others: 3, aged: 5, tenfold: 3, scaling: 1 };

function tableOf(header, rows) {
  const all = [header, header.map(() => '---'), ...rows];
  const widths = header.map((_, i) => Math.max(...all.map((row) => row[i].length)));
  return all.map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`).join('\n');
}

const verdict = (figure, most) => (most ? `${most}${figure > most ? ' MISSED' : ''}` : '');

function showStatements(counts) {
  const rows = counts.map(({ name, count, limit }) => [name, String(count), verdict(count, limit)]);
  console.log(`\n${tableOf(['work on Snowflake', 'statements', 'limit'], rows)}`);
}

function show(comparisons, results) {
  const of = (name, figure = 'seconds') => results.get(name).map((result) => result[figure]);
  const spread = (values) => `${Math.min(...values).toFixed(2)}–${Math.max(...values).toFixed(2)}`;
  const ofNode = (values, format) => (values[0] === undefined ? '' : format(values));
  const timings = [...results.keys()].map((name) => [
    name,
    median(of(name)).toFixed(2),
    spread(of(name)),
    ofNode(of(name, 'cpu'), (values) => median(values).toFixed(2)),
    ofNode(of(name, 'megabytes'), (values) => Math.max(...values).toFixed(0)),
  ]);
  const ratios = comparisons.map(([ours, theirs, limit, memoryLimit]) => {
    function judged(figure, most) {
      const ratio = median(of(ours, figure)) / median(of(theirs, figure));
      return [ratio.toFixed(2), verdict(ratio, most)];
    }
    return [ours, theirs, ...judged('seconds', limit), ...(memoryLimit ? judged('megabytes', memoryLimit) : ['', ''])];
  });
  console.log(`\n${tableOf(['process', 'median s', 'spread', 'its CPU s', 'peak MB'], timings)}`);
  console.log(`\n${tableOf(['work', 'against', 'ratio', 'limit', 'memory', 'limit'], ratios)}`);
}

async function main() {
  const text = { type: 'string' };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: text, rows: text, only: text, keep: text },
  });
  const rows = Number(values.rows ?? 1_000_000);
  const folder = values.keep ?? fs.mkdtempSync(join(tmpdir(), 'driftload-bench-'));
  const db = await startDatabase();
  try {
    const context = { db, folder, input: inputsIn(folder) };
    const sized = (suffix, count) => contendersAt(context, count).map((one) => ({ ...one, name: one.name + suffix }));
    const all = [...sized('', rows), ...sized(' ×10', rows * 10), ...sized(' ÷10', rows / 10)];
    const [[version]] = await db.run('SHOW server_version');
    console.log(`${rows} rows; ${cpus().length} × ${cpus()[0].model}; Node ${process.version}; Postgres ${version}`);

    for (const group of positionals.length > 0 ? positionals : [...Object.keys(COMPARISONS), 'snowflake']) {
      if (group === 'snowflake') {
        showStatements(await countStatements(folder));
        continue;
      }
      const isWanted = ([ours, theirs]) =>
        new RegExp(values.only ?? '').test(ours) && all.some(({ name }) => name === theirs);
      const comparisons = COMPARISONS[group].filter(isWanted);
      const contenders = all.filter(({ name }) => comparisons.flat().includes(name));
      show(comparisons, await race(contenders, Number(values.rounds ?? ROUNDS[group])));
    }
  } finally {
    await db.stop();
    if (!values.keep) fs.rmSync(folder, { recursive: true });
  }
}

main();
