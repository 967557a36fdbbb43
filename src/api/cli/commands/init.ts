import { writeFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { DriftloadError, messageOf, usageError } from '../../../core/errors';
import { flagsOf } from '../../../core/guess';
import { parseOptions, text, withDefault } from '../../../core/options/kinds';
import { locationOf, mayHoldSecret } from '../../../core/source/urls';
import { alignColumns, shellWord } from '../../../core/wording';
import { feedsOf, starterFile, type StarterJob, withDistinctNames } from '../../jobs/starter';
import { jobsFor } from '../../jobs/survey';
import type { Command } from '../command';

const OPTIONS = {
  table: text('One table for all the files. By default each is named after its files.'),
  output: withDefault('driftload.yaml', text('The job file to write.')),
};

export const init: Command = {
  options: { Options: OPTIONS },
  examples: [
    ['init drops/*.csv', 'Write a job for each family of files'],
    ['init feed.zip', 'Write a job for each table in an archive or a workbook'],
    ['init drops/ --table orders', 'Write one job for a folder'],
  ],
  async run({ words, given, isJson, terminal, hooks }) {
    const { table, output } = parseOptions(OPTIONS, given(OPTIONS));
    if (words.length === 0) throw usageError('Name the files, folders or globs that the jobs are to load.');
    const secret = words.find(mayHoldSecret);
    if (secret !== undefined) {
      throw usageError(
        `The URL of ${locationOf(secret)} has a password or a query, and a job file should hold no secret. ` +
          'Give it without them. In the file, add them with ${VARIABLE} for each secret.',
      );
    }
    const folder = dirname(resolve(output));
    const surveyed: StarterJob[] = [];
    for (const feed of feedsOf(words, folder, table))
      surveyed.push(...(await jobsFor(feed, table !== undefined, hooks.signal)));
    const jobs = withDistinctNames(surveyed);
    const schema = require.resolve('driftload/driftload.schema.json');
    const below = relative(folder, schema);
    try {
      writeFileSync(output, starterFile(jobs, below.startsWith('..') ? schema : below), { flag: 'wx' });
    } catch (cause) {
      const wayOut = 'To write another file: --output FILE';
      if ((cause as NodeJS.ErrnoException).code === 'EEXIST')
        throw usageError(`${output} exists, and is left as it is. ${wayOut}`);
      throw new DriftloadError('io', `${output} cannot be written (${messageOf(cause)}). ${wayOut}`, { cause });
    }

    const entries = jobs.map(({ name, table: into, load, options }) => ({ name, table: into, load, ...options }));
    if (isJson) terminal.printJson({ file: output, jobs: entries });
    else {
      const next = `driftload run ${output === OPTIONS.output.fallback ? '' : `${shellWord(output)} `}--dry-run`;
      const rows = jobs.map((job) => [job.table, job.load.join(' '), flagsOf(job.options)]);
      const remark = jobs.some(({ notes }) => notes.length > 0)
        ? ['Read its comments: they say what was guessed.']
        : [];
      terminal.print(`Wrote ${output}:`, ...alignColumns(rows, '  '), ...remark, `Next: ${next}`);
    }
  },
};
