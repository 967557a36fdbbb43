import { dirname, join } from 'node:path';
import { usageError } from '../../core/errors';
import { type Definitions, omitOptions, parseOptions, pickOptions, text } from '../../core/options/kinds';
import { policyOf } from '../../plan/policy';
import { type Invocation, readDotEnv, TABLE } from './command';

export const FROM_JOB = {
  job: text('Take the table, the target and the options from this job.'),
  job_file: text('With job: its job file. By default driftload.yaml.'),
};

/** A waiting record keeps the mode, the landing and the mapping of the load that brought it. */
const OF_THE_RECORD = {
  mode: 0,
  key: 0,
  order_by: 0,
  delete_when: 0,
  missing_fields: 0,
  scd_type: 0,
  as_of: 0,
  landing: 0,
  column_mapping: 0,
};
const POLICY = { schema_evolution: 0, column_mismatch_behavior: 0, on_bad_value: 0 };

/** The table, the target and the options of a command: those typed, and beneath them those of its `--job`. */
export async function subjectOf(line: Invocation, definitions: Definitions) {
  const { job: name, job_file } = parseOptions(FROM_JOB, line.given(FROM_JOB));
  const typed = line.given(definitions);
  if (name === undefined) {
    if (job_file !== undefined) throw usageError('--job-file needs --job NAME.');
    return { table: line.required('table'), warehouse: await line.warehouse(), options: typed };
  }
  if ('table' in line.given(TABLE)) throw usageError('The job names the table: leave out --table or --job.');

  const path = job_file ?? 'driftload.yaml';
  await readDotEnv(join(dirname(path), '.env'));
  const { task, target, given, settings } = (await import('../jobs/run-file')).jobNamed(path, name);
  if (task.table === null) throw usageError(`The job ${name} runs SQL, and has no table.`);
  // What waits is the only copy, so a policy that loses values is taken only where it is typed.
  const { extraColumn, badValue } = policyOf(settings);
  const keepsPolicy =
    extraColumn !== 'drop' && badValue !== 'null' && Object.keys(pickOptions(POLICY, typed)).length === 0;
  const inherited = omitOptions({ ...OF_THE_RECORD, ...(!keepsPolicy && POLICY) }, pickOptions(definitions, given));
  return { table: task.table, warehouse: await line.warehouse('', target.url), options: { ...inherited, ...typed } };
}
