import { DriftLog } from './drift-log';
import type { Fix, Problem } from './refusal';
import type { Drift, OptionValues } from './report';
import { shellWord } from './wording';

/** Input had two likely readings, and one was taken. It is not raised once an option has chosen between them. */
export interface Guess {
  /** Set where it is about a column's values, and not a file's layout. */
  column?: string | undefined;
  file?: string | undefined;
  line?: number | undefined;
  /** What was seen and how it was read. It continues the column's name, or else the file's, and quotes no data. */
  evidence: string;
  /** Each reading and what settles on it, the likeliest first: `['If it is a total', { skip_footer: 1 }]`. */
  readings: readonly (readonly [when: string, how: OptionValues | string])[];
  samples?: readonly string[];
  /** The values or records concerned, if more than one. */
  count?: number;
}

/** The guesses of one part. It is read several times, and each reading makes the same ones. */
export class Guesses implements Iterable<Guess> {
  readonly #all = new Map<string, Guess>();

  add(guess: Guess): void {
    this.#all.set(`${guess.column} ${guess.evidence}`, guess);
  }

  [Symbol.iterator](): Iterator<Guess> {
    return this.#all.values();
  }
}

/** As they are typed on the command line. */
export function flagsOf(options: OptionValues): string {
  const wordsOf = (value: OptionValues[string]): string[] => {
    if (typeof value === 'boolean') return [value ? 'on' : 'off'];
    if (Array.isArray(value)) return [value.join(',')];
    return typeof value === 'object' ? Object.entries(value).map((pair) => pair.join('=')) : [String(value)];
  };
  return Object.entries(options)
    .flatMap(([name, value]) => wordsOf(value).map((word) => `--${name.replaceAll('_', '-')} ${shellWord(word)}`))
    .join(' ');
}

export const subjectOf = ({ column, file, line }: Pick<Guess, 'column' | 'file' | 'line'>) =>
  column ?? (line === undefined ? file : `${file}:${line}`);

const fixesOf = ({ readings }: Guess): Fix[] =>
  readings.map(([when, how]) => [when, typeof how === 'string' ? how : flagsOf(how)]);

function detailOf(guess: Guess): string {
  const fixes = fixesOf(guess).map(([when, how]) => `${when}: ${how}`);
  return `${guess.evidence}. ${fixes.join('  ')}`;
}

export const warningOfGuess = (guess: Guess): string => `${subjectOf(guess)} ${detailOf(guess)}`;

/** For `on_guess=error`. */
export function problemOfGuess(guess: Guess): Problem {
  return { code: 'guess', message: `${subjectOf(guess)} ${guess.evidence}`, part: guess.file, fixes: fixesOf(guess) };
}

/** A guess that many files share is one entry. */
export function driftOfGuesses(
  guesses: readonly Guess[],
  { on_guess, samples }: { on_guess: 'warn' | 'error'; samples: 'values' | 'shapes' | 'none' },
): Drift[] {
  const log = new DriftLog(samples);
  const action = on_guess === 'error' ? 'refused' : 'noted';
  for (const guess of guesses) {
    const { column = null, file, line, readings } = guess;
    const likeliest = readings[0]![1];
    const options = typeof likeliest === 'string' ? undefined : likeliest;
    log.add(
      { kind: 'guess', column, action, detail: detailOf(guess), file, line, options },
      guess.count,
      guess.samples,
    );
  }
  return log.entries;
}
