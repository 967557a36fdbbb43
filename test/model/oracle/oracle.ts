// What driftload should do, worked out on plain data. Nothing in this folder may import from src.
import { alter, mark, prune, truncate, undo, update } from './corrections';
import { load, standardize, view } from './loading';
import { filledColumns, newTable, Refusal } from './table';
import { promote, replay } from './waiting';

const COMMANDS = { load, standardize, view, promote, replay, undo, mark, prune, update, truncate, alter };

/** `t` is the typed table, and each landing is named for its kind. The clock numbers loads and records. */
export const newModel = ({ hasMetadata, isPersonal, isHistory, feed }) => ({
  feed,
  tables: { t: newTable(), varchar: newTable(), variant: newTable() },
  clock: 0,
  hasMetadata,
  isPersonal,
  isHistory,
});

/** The model after a call, as `after`, with what the call's report must say. */
export function predict(model, call) {
  const after = structuredClone(model);
  after.tables.t.filled = filledColumns(after.tables.t);
  try {
    return { ...COMMANDS[call.command](after, call), after };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message, after: model };
    throw error;
  }
}
