// As much of a user's SQL as can be told without parsing it.

const COMMENT = String.raw`--[^\n]*|/\*[^]*?\*/`;
const QUOTED = String.raw`'(?:[^'\\]|\\[^])*'|"[^"]*"|\$(?<tag>(?:[A-Za-z_]\w*)?)\$[^]*?\$\k<tag>\$`;
const STATEMENT = new RegExp(`(?:${COMMENT}|${QUOTED}|[^;])+`, 'g');

export const withoutComments = (sql: string): string => sql.replace(new RegExp(COMMENT, 'g'), ' ').trim();

export const statementsIn = (sql: string): string[] => sql.match(STATEMENT) ?? [];

/** Replaces each match of a pattern outside comments and quotes. `replace` sees those too, and may leave them. */
export const replacedIn = (sql: string, pattern: string, replace: (found: string) => string): string =>
  sql.replace(new RegExp(`${COMMENT}|${QUOTED}|${pattern}`, 'g'), replace);

/** Replaces each of `$1`, `$2` and so on. */
export const withPlaceholders = (sql: string, replace: (number: number) => string): string =>
  replacedIn(sql, String.raw`(?<![\w$])\$\d+`, (found) =>
    /^\$\d/.test(found) ? replace(Number(found.slice(1))) : found,
  );

/** Whether the first statement starts with one of these words, given as `a|b`. */
export const startsWith = (sql: string, words: string): boolean =>
  new RegExp(String.raw`^[(\s]*(${words})\b`, 'i').test(withoutComments(sql));

export const onlyReads = (sql: string): boolean =>
  startsWith(sql, 'select|with|show|desc|describe|explain|from|values');

/** Well under the megabyte that Snowflake advises for a statement. */
const STATEMENT_CHARACTERS = 400_000;
const STATEMENT_ITEMS = 1000;

export const fitsOneStatement = (pieces: readonly string[]): boolean =>
  pieces.reduce((sum, { length }) => sum + length, 0) < STATEMENT_CHARACTERS;

/** Joins pieces of SQL with commas, into as many lists as it takes to keep each statement small. */
export function* commaLists(items: Iterable<string>): Generator<string> {
  for (const lot of statementLots(items)) yield lot.join(', ');
}

export function* statementLots(items: Iterable<string>): Generator<string[]> {
  let list: string[] = [];
  let characters = 0;
  for (const item of items) {
    list.push(item);
    characters += item.length;
    if (list.length < STATEMENT_ITEMS && characters < STATEMENT_CHARACTERS) continue;
    yield list;
    [list, characters] = [[], 0];
  }
  if (list.length > 0) yield list;
}
