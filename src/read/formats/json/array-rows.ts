import { Cell } from '../../../core/values/cell';
import { cellOfJson, tryParseJson } from '../../../core/values/json';

const FIRST_LINES = /^\[[ \t]*[^\s[\]{].*\][ \t]*[\r\n]+\[[ \t]*[^\s[\]{]/;

/** Whether a text starts as JSON Lines of arrays of values, and not as arrays of records that were joined. */
export const startsWithRowLines = (head: string): boolean => FIRST_LINES.test(head);

/** The texts of a first record that could be a header: an array of plain values. */
export function headerTexts(json: string): string[] | undefined {
  const items = tryParseJson(json);
  if (!Array.isArray(items) || items.length === 0) return undefined;
  const cells = items.map(cellOfJson);
  if (cells.some(({ kind }) => kind === Cell.Json)) return undefined;
  return cells.map(({ kind, text }) => (kind === Cell.Null ? '' : text));
}
