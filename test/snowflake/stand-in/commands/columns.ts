import { compilationError } from '../errors';
import { parseExpression } from '../sql/parser';
import { parseType } from '../sql/types';

// The definitions of sql-reference/sql/create-table. A table's shape is `{ columns, checks, keys }`.

const FORBIDDEN_NAMES = ['CURRENT_DATE', 'CURRENT_ROLE', 'CURRENT_TIME', 'CURRENT_TIMESTAMP', 'CURRENT_USER'];

const expression = (tokens) => tokens.withText(() => parseExpression(tokens));

function parseIdentity(tokens) {
  let [next, step] = [1, 1];
  if (tokens.sees('(')) [next, step] = tokens.inParentheses(() => tokens.list(() => tokens.integer()));
  else if (tokens.accept('START')) [next, step] = [tokens.integer(), tokens.expect('INCREMENT') && tokens.integer()];
  tokens.accept('ORDER', 'NOORDER');
  return { start: next, next, step };
}

/** Reads a constraint if one comes next. Without `column` it is out of line, and lists its own columns. */
function acceptConstraint(tokens, shape, column?) {
  if (tokens.accept('CONSTRAINT')) tokens.name();
  const kind = tokens.accept('CHECK', 'PRIMARY KEY', 'UNIQUE', column ? 'REFERENCES' : 'FOREIGN KEY');
  if (kind === 'CHECK') shape.checks.push(tokens.inParentheses(() => expression(tokens)));
  else if (kind) {
    const names = column ? [column.name] : tokens.names();
    if (kind === 'PRIMARY KEY' || kind === 'UNIQUE') shape.keys.push({ kind, names });
    else if (column || tokens.expect('REFERENCES')) {
      tokens.path();
      if (tokens.sees('(')) tokens.names();
    }
  }
  return Boolean(kind);
}

export function parseColumn(tokens, shape) {
  const column = { name: tokens.name(), type: parseType(tokens) };
  if (FORBIDDEN_NAMES.includes(column.name))
    throw compilationError(`invalid column definition name '${column.name}' (ANSI reserved)`);
  for (;;) {
    if (tokens.accept('NOT NULL')) column.required = true;
    else if (tokens.accept('DEFAULT')) column.default = expression(tokens);
    else if (tokens.accept('AUTOINCREMENT', 'IDENTITY')) column.identity = parseIdentity(tokens);
    else if (tokens.accept('COMMENT')) column.comment = tokens.take('string');
    else if (tokens.accept('WITH MASKING POLICY', 'MASKING POLICY')) column.policy = tokens.path().join('.');
    else if (!tokens.accept('NULL') && !acceptConstraint(tokens, shape, column)) return column;
  }
}

export const emptyShape = () => ({ columns: [], checks: [], keys: [] });

export function parseShape(tokens) {
  const shape = emptyShape();
  tokens.inParentheses(() =>
    tokens.list(() => acceptConstraint(tokens, shape) || shape.columns.push(parseColumn(tokens, shape))),
  );
  // The example of sql-reference/sql/desc-table shows that a primary key is NOT NULL.
  const primary = shape.keys.find(({ kind }) => kind === 'PRIMARY KEY');
  for (const column of shape.columns) column.required ||= primary?.names.includes(column.name);
  return shape;
}
