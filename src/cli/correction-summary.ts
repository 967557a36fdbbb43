import { EXIT } from '../errors';
import type { Report } from '../report';
import { formatCount } from '../wording';
import type { Invocation } from './command';

const MAX_FILES = 20;

/** Prints the report of a mark or an undo, as "table: `what` `done`" and its files. Returns the exit code. */
export function showCorrection({ terminal, isJson }: Invocation, report: Report, what: string, done: string): number {
  const { table, status, files, warnings } = report;
  const outcome =
    status === 'nothing_to_load' ? 'nothing to do' : `${what} ${status === 'planned' ? 'would be ' : ''}${done}`;
  const lines = files.slice(0, MAX_FILES).map(({ path, reason }) => `  ${path}${reason ? ` ${reason}` : ''}`);
  if (files.length > MAX_FILES) lines.push(`  and ${formatCount(files.length - MAX_FILES)} more; --json has them all`);
  if (isJson) terminal.printJson(report);
  else terminal.print(`${table}: ${outcome}`, ...lines);
  for (const warning of warnings) terminal.warn(warning);
  return EXIT.done;
}
