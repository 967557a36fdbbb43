import type { Command } from './command';

export interface Entry {
  usage: string;
  summary: string;
  /** A command's code is loaded only when it is asked for, which keeps `--help` quick. */
  load(): Promise<{ command: Command }>;
}

const FILES = {
  correct: () => import('./commands/correct'),
  init: () => import('./commands/init'),
  inspect: () => import('./commands/inspect'),
  load: () => import('./commands/load'),
  reprocess: () => import('./commands/reprocess'),
  run: () => import('./commands/run'),
  scenarios: () => import('./commands/scenarios'),
  schema: () => import('./commands/schema'),
};

/** @param file the one that defines it */
function entry(file: keyof typeof FILES, usage: string, summary: string): [string, Entry] {
  const name = usage.split(' ')[0]!;
  return [name, { usage, summary, load: async () => ({ command: Reflect.get(await FILES[file](), name) }) }];
}

export const COMMANDS = new Map([
  entry('load', 'load SOURCE... --table NAME', 'Load files, or a query, into a table'),
  entry('load', 'plan SOURCE... --table NAME', 'Show what load would do, and change nothing'),
  entry('inspect', 'query SQL', 'Run a statement and print its rows'),
  entry('reprocess', 'promote --table NAME [COLUMN...]', 'Turn rescued values into columns'),
  entry('reprocess', 'standardize --table LANDING --into NAME', 'Build the typed layer from a landing'),
  entry('reprocess', 'replay --table NAME', 'Try quarantined rows again'),
  entry('run', 'run [FILE] [JOB...]', 'Run the jobs of driftload.yaml'),
  entry('init', 'init FILE...', 'Write a starting driftload.yaml'),
  entry('schema', 'schema export|diff [SOURCE...]', 'Write a contract, or compare with one'),
  entry('inspect', 'history', 'List loads and drift'),
  entry('inspect', 'report', 'Write an HTML page on every feed'),
  entry('correct', 'mark FILE... --table NAME --as STATE', 'Correct what the ledger says of files'),
  entry('correct', 'undo LOAD_ID', "Remove an append's rows, and free its files"),
  entry('correct', 'prune --older-than AGE', 'Remove old history from the ledger'),
  entry('scenarios', 'scenarios [NAME]', 'Replay the example scenarios'),
]);
