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
