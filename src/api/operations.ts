import type { Call, Hooks } from '../core/call';
import { asDriftloadError, messageOf, usageError } from '../core/errors';

/** The library rejects with a `DriftloadError`, and with nothing else. */
export async function guarded<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw asDriftloadError(error);
  }
}

/** Separates what only a program can pass from the options that are parsed, and kept in the ledger. */
export function splitHooks(options: object = {}): Call {
  if (typeof options !== 'object' || options === null) throw usageError('The options must be an object.');
  const { signal, on_progress, on_statement, on_alert, ...rest } = options as Hooks;
  const given = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined && value !== null));
  // An error of on_progress ends the operation. One of on_statement could come between a commit and its answer.
  const hooks = {
    on_progress: tamed('on_progress', on_progress, true),
    on_statement: tamed('on_statement', on_statement),
  };
  return { given, hooks: { signal, on_alert, ...hooks } };
}

/** A callback whose rejection, which nothing awaits, is a warning and not the end of the process. */
function tamed<T>(name: string, callback: ((event: T) => unknown) | undefined, mayThrow = false) {
  if (!callback) return undefined;
  if (typeof callback !== 'function') throw usageError(`${name} takes a function.`);
  let hasWarned = false;
  const warn = (error: unknown) => {
    if (!hasWarned) process.emitWarning(`${name} failed: ${messageOf(error)}`, 'DriftloadWarning');
    hasWarned = true;
  };
  return (event: T): void => {
    const result = mayThrow ? callback(event) : (async () => callback(event))();
    if (result) Promise.resolve(result).catch(warn);
  };
}

function onFirstUse<Args extends unknown[], T>(load: () => Promise<(...args: Args) => Promise<T>>) {
  return async (...args: Args) => (await load())(...args);
}

/** The commands. A plain load does not wait for their code to be read. */
export const lazy = {
  promote: onFirstUse(async () => (await import('../commands/promote/promote')).promote),
  standardize: onFirstUse(async () => (await import('../commands/standardize/standardize')).standardize),
  replay: onFirstUse(async () => (await import('../commands/replay')).replay),
  describe: onFirstUse(async () => (await import('../commands/describe')).describe),
  stateOf: onFirstUse(async () => (await import('../commands/describe')).stateOf),
  history: onFirstUse(async () => (await import('../commands/history/history')).history),
  overview: onFirstUse(async () => (await import('../commands/report/overview')).overview),
  mark: onFirstUse(async () => (await import('../commands/mark/mark')).mark),
  undo: onFirstUse(async () => (await import('../commands/undo/undo')).undo),
  prune: onFirstUse(async () => (await import('../commands/prune/prune')).prune),
  exportSchema: onFirstUse(async () => (await import('../commands/contracts/export')).exportSchema),
  diffSchema: onFirstUse(async () => (await import('../commands/contracts/diff')).diffSchema),
};
