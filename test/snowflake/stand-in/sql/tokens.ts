import { compilationError } from '../errors';

const TOKEN =
  /\s+|--.*|\/\/.*|\/\*[^]*?\*\/|(?<word>[A-Za-z_][\w$]*|\$\d+)|(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?<stage>@[^\s,;()]+)|\$\$(?<raw>[^]*?)\$\$|(?<quote>["'])|(?<symbol><>|!=|<=|>=|=>|\|\||::|[-+*/%=<>(),.;:[\]])/y;

/** sql-reference/reserved-keywords: none of these is a name unless it is quoted. */
const RESERVED = new Set(
  `ALL ALTER AND ANY AS BETWEEN BY CASE CAST CHECK COLUMN CONNECT CONSTRAINT CREATE CROSS CURRENT DELETE DISTINCT DROP
   ELSE EXISTS FALSE FOLLOWING FOR FROM FULL GRANT GROUP HAVING ILIKE IN INCREMENT INNER INSERT INTERSECT INTO IS JOIN
   LATERAL LEFT LIKE MINUS NATURAL NOT NULL OF ON OR ORDER QUALIFY REGEXP REVOKE RIGHT RLIKE ROW ROWS SAMPLE SELECT SET
   SOME START TABLE TABLESAMPLE THEN TO TRIGGER TRUE TRY_CAST UNION UNIQUE UPDATE USING VALUES WHEN WHENEVER WHERE
   WINDOW WITH`.split(/\s+/),
);

/** sql-reference/data-types-text: a backslash starts an escape, and is dropped before any other character. */
const ESCAPE = /''|\\(?:x(\p{AHex}{2})|u(\p{AHex}{4})|([0-7]{3})|([^]))/gu;
const ESCAPED = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', 0: '\0' };

const unescape = (text) =>
  text.replace(ESCAPE, (_, byte, unit, octal, other = "'") =>
    byte || unit || octal
      ? String.fromCharCode(parseInt(byte ?? unit ?? octal, octal ? 8 : 16))
      : (ESCAPED[other] ?? other),
  );

function closingQuote(sql, start) {
  const quote = sql[start];
  for (let at = start + 1; at < sql.length; at++) {
    if (sql[at] === '\\' && quote === "'") at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at - 1;
  }
  throw compilationError(`parse error at position ${start}: the quotation never ends.`);
}

function tokenize(sql) {
  const tokens = [];
  for (let start = 0, end; start < sql.length; start = end) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(sql);
    if (!match) throw compilationError(`syntax error at position ${start} unexpected '${sql[start]}'.`);
    const { word, number, stage, raw, quote, symbol } = match.groups;
    end = quote ? closingQuote(sql, start) + 1 : TOKEN.lastIndex;
    const add = (kind, value) => tokens.push({ kind, value, start, end });
    // sql-reference/identifiers-syntax: unquoted names fold to upper case, and quoted ones are exact.
    if (word) add('word', word.toUpperCase());
    else if (quote === '"') add('quoted', sql.slice(start + 1, end - 1).replaceAll('""', '"'));
    else if (quote) add('string', unescape(sql.slice(start + 1, end - 1)));
    else if (raw !== undefined) add('string', raw);
    else if (number) add('number', number);
    else if (stage) add('stage', stage);
    else if (symbol) add('symbol', symbol);
  }
  return [...tokens, { kind: 'end', value: '<EOF>', start: sql.length, end: sql.length }];
}

/** A statement's tokens, read from left to right. A phrase is keywords and symbols, separated by spaces. */
export class Tokens {
  /** The stages that the statement's queries read. */
  readonly stages = [];
  #at = 0;
  readonly #tokens;

  constructor(readonly sql: string) {
    this.#tokens = tokenize(sql);
  }

  get next() {
    return this.#tokens[this.#at];
  }

  sees(phrase) {
    if (!phrase.startsWith(this.next.value)) return false;
    return phrase.split(' ').every((value, i) => {
      const token = this.#tokens[this.#at + i];
      return token?.value === value && (token.kind === 'word' || token.kind === 'symbol');
    });
  }

  /** Consumes the first of the phrases that comes next, and returns it. */
  accept(...phrases) {
    const phrase = phrases.find((candidate) => this.sees(candidate));
    if (phrase) this.#at += phrase.split(' ').length;
    return phrase;
  }

  expect(...phrases) {
    return this.accept(...phrases) ?? this.fail();
  }

  take(kind) {
    return this.next.kind === kind ? this.#tokens[this.#at++].value : this.fail();
  }

  integer() {
    return Number(/^\d+$/.test(this.next.value) ? this.take('number') : this.fail());
  }

  seesName() {
    return this.next.kind === 'quoted' || (this.next.kind === 'word' && !RESERVED.has(this.next.value));
  }

  name() {
    if (!this.seesName()) this.fail();
    const name = this.take(this.next.kind);
    // sql-reference/identifiers-syntax
    if ([...name].length > 255) throw compilationError(`Object name '${name}' exceeds maximum length limit of 255.`);
    return name;
  }

  seesLocation() {
    return this.next.kind === 'stage' || (this.next.kind === 'string' && this.next.value.startsWith('@'));
  }

  /** sql-reference/sql/list: a stage's path is put in single quotes if it has special characters. */
  location() {
    return this.seesLocation() ? this.take(this.next.kind) : this.fail();
  }

  path() {
    return this.list(() => this.name(), '.');
  }

  list(item, separator = ',') {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  inParentheses(content) {
    this.expect('(');
    const result = content();
    this.expect(')');
    return result;
  }

  names() {
    return this.inParentheses(() => this.list(() => this.name()));
  }

  /** What `read` returns, with the text that it consumed. */
  withText(read) {
    const { start } = this.next;
    return { ...read(), text: this.sql.slice(start, this.#tokens[this.#at - 1].end) };
  }

  /** developer-guide/node-js/nodejs-driver-execute: a request holds one statement. */
  end() {
    this.accept(';');
    this.take('end');
  }

  fail(): never {
    throw compilationError(`syntax error at position ${this.next.start} unexpected '${this.next.value}'.`);
  }
}
