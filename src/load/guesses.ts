import { driftOfGuesses, type Guess, problemOfGuess, warningOfGuess } from '../core/guess';
import type { Settings } from '../core/options/loading';
import type { Problem } from '../core/refusal';
import type { Report } from '../core/report';
import type { SelectedPart } from '../core/source/source';
import type { Plan } from '../plan/plan';
import type { Load } from './context';

const MAX_WARNINGS = 20;

/** Those of the readers, which are whole once the parts have been read, and those of the planner. */
export function guessesOf({ lists }: Load, parts: readonly SelectedPart[], plan: Plan): Guess[] {
  // An array that fills a child table is not the file's records.
  const isSettled = ({ readings }: Guess) =>
    readings.some(([, how]) => typeof how === 'object' && lists.includes(how.records_path as string));
  const ofReaders = parts.flatMap(({ part }) =>
    [...(part.guesses ?? [])].map((guess) => ({ ...guess, file: part.name })),
  );
  return [...ofReaders.filter((guess) => !isSettled(guess)), ...plan.guesses];
}

export const guessProblems = ({ on_guess }: Settings, guesses: readonly Guess[]): Problem[] =>
  on_guess === 'error' ? guesses.map(problemOfGuess) : [];

/** Each guess is drift, and a warning unless the load is refused for it. */
export function reportGuesses(report: Report, settings: Settings, guesses: readonly Guess[]): void {
  report.drift.push(...driftOfGuesses(guesses, settings));
  const warnings = settings.on_guess === 'warn' ? [...new Set(guesses.map(warningOfGuess))] : [];
  const more = warnings.splice(MAX_WARNINGS).length;
  report.warnings.push(...warnings, ...(more > 0 ? [`There are ${more} more guesses.`] : []));
}
