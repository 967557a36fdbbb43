import { DriftloadError } from '../errors';
import type { Drift } from '../report';
import { formatCount, plural, printable } from '../wording';
import type { Problem } from './plan';
import { GROW, QUARANTINE_ROWS, QUARANTINE_VALUES, RESCUE } from './ways-out';

const MAX_LINES = 10;
const MENDED_BY_WIDENING = /^(is not a whole|is out of range|is longer|has more|has a time of day)|coercion=strict/;

/** The problem behind refused values or records; undefined for other drift. */
export function problemOf({ kind, action, column, count, samples, detail, file, line }: Drift): Problem | undefined {
  if (action !== 'refused' || (kind !== 'bad_value' && kind !== 'bad_row')) return undefined;
  const where = `${file}:${line}`;
  const more = count > 1 ? ` (and ${formatCount(count - 1)} more)` : '';
  if (kind === 'bad_row') {
    return { code: kind, message: `${where} ${detail}${more}`, part: file, waysOut: [QUARANTINE_ROWS] };
  }
  const value = samples[0] === undefined ? 'the value' : `"${samples[0]}"`;
  const grow = MENDED_BY_WIDENING.test(detail!) ? [GROW] : [];
  const waysOut = detail!.includes('NOT NULL') ? [QUARANTINE_VALUES] : [...grow, RESCUE, QUARANTINE_VALUES];
  return { code: kind, message: `${where} ${column}: ${value} ${detail}${more}`, part: file, waysOut };
}

/** A fault that many files share is told once. */
function withoutRepeats(problems: readonly Problem[]): string[] {
  const faults = new Map<string, { message: string; others: number }>();
  for (const { message, part } of problems) {
    const fault = part !== undefined && message.startsWith(`${part} `) ? message.slice(part.length) : message;
    faults.set(fault, {
      message: faults.get(fault)?.message ?? message,
      others: (faults.get(fault)?.others ?? -1) + 1,
    });
  }
  return [...faults.values()].map(
    ({ message, others }) => message + (others > 0 ? ` (and ${plural(others, 'more file')})` : ''),
  );
}

/** Says where, what, and the way out. */
export function refusal(table: string, problems: readonly Problem[], verb = 'loaded'): DriftloadError {
  const faults = withoutRepeats(problems);
  const lines = faults.slice(0, MAX_LINES).map((fault) => `  ${fault}`);
  if (faults.length > MAX_LINES) lines.push(`  and ${formatCount(faults.length - MAX_LINES)} more`);

  const waysOut = [...new Map(problems.flatMap((problem) => problem.waysOut ?? []).map(([what, how]) => [how, what]))];
  const width = Math.max(0, ...waysOut.map(([, what]) => what.length)) + 3;
  lines.push(...waysOut.map(([how, what]) => `${what}:`.padEnd(width) + how));
  return new DriftloadError(
    problems[0]!.code,
    [`${table}: refused, nothing was ${verb}`, ...lines].map(printable).join('\n'),
  );
}
