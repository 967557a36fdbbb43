import { writeFileSync } from 'node:fs';
import { HISTORY_OPTIONS } from '../../../commands/history/options';
import { REPORT_OPTIONS } from '../../../commands/report/options';
import { DriftloadError, messageOf, usageError } from '../../../core/errors';
import { parseOptions, text, withDefault } from '../../../core/options/kinds';
import { OPERATION_OPTIONS } from '../../../core/options/loading';
import { jsonOfResult, tableOfResult } from '../../library/query-values';
import { lazy } from '../../operations';
import { toFlag } from '../advice';
import { type Command, TO } from '../command';
import { listing } from '../history-listing';

const WAITING = { lock_timeout: OPERATION_OPTIONS.lock_timeout };

export const query: Command = {
  options: { Target: { ...TO, ...WAITING } },
  examples: [
    ['query "SELECT count(*) FROM orders"', 'Print a table'],
    ['query "SELECT * FROM orders" --json', 'Print an array of objects, with every digit'],
  ],
  async run({ words, isJson, terminal, hooks, given, warehouse }) {
    if (words.length !== 1) throw usageError('query takes one statement, in quotes.');
    const { lock_timeout: patience } = parseOptions(WAITING, given(WAITING));
    const result = await (await warehouse()).queryText(words[0]!, { ...hooks, patience });
    terminal.printText(isJson ? `[${jsonOfResult(result).join(',\n')}]` : tableOfResult(result).join('\n'));
  },
};

export const history: Command = {
  options: { Target: TO, Options: HISTORY_OPTIONS },
  examples: [
    ['history --since 1d', 'See what happened last night'],
    ['history --table orders --limit 10', "List a table's latest loads"],
    ['history --table orders --column zip', 'Find when a column came, went or drifted'],
  ],
  async run(line) {
    line.assertNoWords();
    const warehouse = await line.warehouse();
    const past = await warehouse.history({ ...line.given(HISTORY_OPTIONS), ...line.hooks });
    line.show(past, listing(past));
  },
};

const OUT = { out: withDefault('driftload-report.html', text('The file to write.')) };

export const report: Command = {
  options: { Target: TO, Options: { ...OUT, ...REPORT_OPTIONS } },
  examples: [
    ['report', 'Write driftload-report.html'],
    ['report --all-schemas --since 90d --out feeds.html', 'Cover every schema, and draw the last three months'],
    ['report --samples none', 'Quote no data, for a page that others will see'],
  ],
  async run(line) {
    line.assertNoWords();
    const { out } = parseOptions(OUT, line.given(OUT));
    const warehouse = await line.warehouse();
    const call = { given: line.given(REPORT_OPTIONS), hooks: line.hooks };
    const { page, warnings } = await lazy.overview(warehouse.adapter, call, toFlag(line.namedTarget));
    try {
      writeFileSync(out, page);
    } catch (cause) {
      const message = `${out} cannot be written (${messageOf(cause)}). Choose another --out.`;
      throw new DriftloadError('io', message, { cause });
    }
    if (line.isJson) line.terminal.printJson({ target: warehouse.target, path: out });
    else line.terminal.print(`Wrote ${out}`);
    for (const warning of warnings) line.terminal.warn(warning);
  },
};
