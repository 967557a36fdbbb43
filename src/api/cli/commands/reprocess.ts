import { PROMOTE_OPTIONS, REPLAY_OPTIONS, STANDARDIZE_OPTIONS } from '../../../core/options/commands';
import { parseOptions, text } from '../../../core/options/kinds';
import { type Command, TABLE, TO } from '../command';
import { FROM_JOB, subjectOf } from '../from-job';
import { showReport } from '../summary';

const { columns: _columns, ...FLAGS } = PROMOTE_OPTIONS;

export const promote: Command = {
  options: { Target: { ...TABLE, ...TO, ...FROM_JOB }, Options: FLAGS },
  examples: [
    ['promote --table orders --dry-run', 'See which values are in the rescued column'],
    ['promote --table orders', 'Turn all rescued values into columns'],
    ['promote --table orders zip --type text', 'Change a column to text, so that its rescued values fit'],
    ['promote --table orders total --parse-as total=currency', 'Convert a text column in place'],
    ['promote --table orders Lat --into-column latitude', 'Fix a rename that was noticed late'],
  ],
  async run(line) {
    const { table, warehouse, options } = await subjectOf(line, FLAGS);
    const report = await warehouse.promote(table, { ...options, columns: line.words, ...line.hooks });
    return showReport(line, report, 'filled');
  },
};

const TABLES = { table: text('The landing, as [SCHEMA.]NAME.'), into: text('The typed table or view.') };

export const standardize: Command = {
  options: { Target: { ...TABLES, ...TO }, Options: STANDARDIZE_OPTIONS },
  examples: [
    ['standardize --table orders_raw --into orders', 'Type the loads that are new since the last run'],
    ['standardize --table orders_raw --into orders --schema-hints "zip STRING"', 'Choose a type'],
    ['standardize --table orders_raw --into orders_v --view', 'Make a view with safe casts'],
    ['standardize --table orders_raw --into orders_v --print', "Show that view's SQL"],
  ],
  async run(line) {
    line.assertNoWords();
    const [landing, into, given] = [line.required('table'), line.required('into'), line.given(STANDARDIZE_OPTIONS)];
    const { view, print } = parseOptions(STANDARDIZE_OPTIONS, given);
    const warehouse = await line.warehouse(print ? '-- ' : '');
    const report = await warehouse.standardize(landing, into, { ...given, ...line.hooks });
    if (line.isJson || !(view || print)) return showReport(line, report);

    const headline = `${into}: the view ${report.status === 'planned' ? 'would be' : 'was'} created`;
    line.show(report, [...(print ? [] : [headline]), ...report.statements.flatMap((sql) => `${sql};`.split('\n'))]);
  },
};

export const replay: Command = {
  options: {
    Target: { ...TABLE, ...TO, ...FROM_JOB },
    "Options, by default those of the table's latest load": REPLAY_OPTIONS,
  },
  examples: [
    ['replay --table orders', 'Try again, after fixing the table or the records'],
    ['replay --job orders', 'Try again with the options that a job of driftload.yaml has now'],
    ['replay --table orders --schema-evolution widen', 'Try again under another policy'],
    ['replay --table orders --expect-or-quarantine "positive: total >= 0"', 'Try again under a corrected rule'],
  ],
  async run(line) {
    line.assertNoWords();
    const { table, warehouse, options } = await subjectOf(line, REPLAY_OPTIONS);
    return showReport(line, await warehouse.replay(table, { ...options, ...line.hooks }));
  },
};
