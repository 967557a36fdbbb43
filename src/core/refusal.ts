import { asDriftloadError, DriftloadError, type ErrorCode, type Fault, isRefusal } from './errors';
import { grouped } from './grouping';
import { formatCount, plural, printable } from './wording';

/** What the user can do, and the option or command that does it. */
export type Fix = readonly [what: string, how: string];

/** One reason to refuse an operation. */
export interface Problem {
  code: ErrorCode;
  message: string;
  /** The part at fault. */
  part?: string | undefined;
  fixes?: readonly Fix[];
}

export const FIXES = {
  evolve: ['Evolve the table', '--schema-evolution widen'],
  rescue: ['Rescue the values', '--schema-evolution rescue'],
  ignore: ['Load what matches', '--column-mismatch-behavior ignore'],
  ignoreByName: ['Load what matches', '--column-mapping name --column-mismatch-behavior ignore'],
  quarantineValues: ['Quarantine the rows', '--on-bad-value quarantine'],
  quarantineRows: ['Quarantine the rows', '--on-bad-row quarantine'],
  rename: ['Say which is meant', '--rename OLD=NEW'],
  byName: ['Match by name', '--column-mapping name'],
  replaceColumns: ['Replace the columns', '--overwrite-schema'],
  deleteByHand: ['If it corrects the earlier rows', 'delete those yourself, then --on-changed-file append'],
} satisfies Record<string, Fix>;

const MAX_LINES = 10;

/** A fault that many files share is told once. */
function withoutRepeats(problems: readonly Problem[]): Fault[] {
  const faults = grouped(problems, ({ message, part }) =>
    part !== undefined && message.startsWith(`${part} `) ? message.slice(part.length) : message,
  );
  return [...faults.values()].map((alike) => ({ message: alike[0]!.message, others: alike.length - 1 }));
}

export const faultText = ({ message, others }: Fault): string =>
  message + (others > 0 ? ` (and ${plural(others, 'more file')})` : '');

/** Says where, what, and the way out. */
export function refusal(table: string, problems: readonly Problem[], verb = 'loaded'): DriftloadError {
  const faults = withoutRepeats(problems);
  const lines = faults.slice(0, MAX_LINES).map((fault) => `  ${faultText(fault)}`);
  if (faults.length > MAX_LINES) lines.push(`  and ${formatCount(faults.length - MAX_LINES)} more`);

  const fixes = [...new Map(problems.flatMap((problem) => problem.fixes ?? []).map(([what, how]) => [how, what]))];
  const width = Math.max(0, ...fixes.map(([, what]) => what.length)) + 3;
  lines.push(...fixes.map(([how, what]) => `${what}:`.padEnd(width) + how));
  const message = [`${table}: refused, nothing was ${verb}`, ...lines].map(printable).join('\n');
  return Object.assign(new DriftloadError(problems[0]!.code, message), { faults });
}

/** The problem behind an error that blames the input. Any other error is thrown again. */
export function problemOfError(thrown: unknown): Problem {
  const error = asDriftloadError(thrown);
  if (!isRefusal(error)) throw thrown;
  return { code: error.code, message: error.message };
}
