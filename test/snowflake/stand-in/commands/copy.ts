import { readFileSync, rmSync } from 'node:fs';
import { compilationError, SqlError } from '../errors';
import { listing, status } from '../results';
import { aliased, compileRelation } from '../sql/compiler';
import { parseQuery } from '../sql/parser';
import { isSemiStructured, VARIANT } from '../sql/types';
import { applyRule, cast, constant } from '../sql/values';
import { columnsNamed, insertRows, writableTable } from './dml';
import { DEFAULT_FORMAT, parseFileFormat, readRecords } from './file-formats';
import { parseOptions } from './options';
import { stagedRelation } from './staged-records';
import { filesAt, locate, md5Of } from './stages';

/** Those of user-guide/data-load-transform's list that the stand-in knows. */
const TRANSFORM_FUNCTIONS = `|| CONCAT GET IFF IFNULL LENGTH NULLIF OBJECT_CONSTRUCT PARSE_JSON REGEXP_REPLACE REPLACE
  SUBSTR TO_BINARY TO_CHAR TO_DATE TO_VARCHAR TO_VARIANT TRIM TRY_TO_BINARY`.split(/\s+/);

function checkFunctions({ node, name, args = [] }) {
  if (node === 'call' && !TRANSFORM_FUNCTIONS.includes(name))
    throw compilationError(`Function '${name}' not supported within a COPY.`, '002300', '0A000');
  args.forEach(checkFunctions);
}

/** user-guide/data-load-transform: a transform is a list of expressions over one stage, and nothing more. */
function parseTransform(tokens) {
  const query = tokens.inParentheses(() => parseQuery(tokens));
  const { sources = [], items, where, groups } = query.body;
  if (
    sources.length !== 1 ||
    !sources[0].source.location ||
    where ||
    groups.length ||
    query.order.length ||
    query.limit
  )
    throw compilationError(
      'COPY statement only supports simple SELECT from stage statements for import.',
      '002098',
      '0A000',
    );
  items.forEach(checkFunctions);
  return { query, location: sources[0].source.location };
}

function chosenFiles(place, names) {
  const files = filesAt(place);
  if (names.length === 0) return files;
  if (names.length > 1000) throw compilationError('FILES lists more than 1000 files');
  return names.map((name) => {
    const file = files.find(({ key }) => key === place.prefix + name);
    if (!file) throw new SqlError('100112', '22000', `Remote file '${name}' was not found.`);
    return file;
  });
}

/** A field of text is parsed into its column's type, which for a VARIANT means as JSON. */
function parsedFields(relation, columns, session, isTransformed) {
  const source = aliased(relation);
  const fields = source.columns.filter(({ name }) => isTransformed || name.startsWith('$'));
  const given = isTransformed ? fields : columns.map(({ type }, i) => fields[i] ?? constant(null, type));
  const values = given.map((value, i) => {
    if (value.type.kind !== 'text' || !columns[i]) return value;
    const text = isSemiStructured(columns[i].type) ? applyRule('parseVariant', value, [], VARIANT) : value;
    return cast(text, columns[i].type, session, { isExplicit: true });
  });
  return { sql: `SELECT ${values.map(({ sql }, i) => `${sql} AS c${i}`)} FROM ${source.sql}`, columns: values };
}

const COPY_OPTIONS = {
  FILES: [],
  FILE_FORMAT: parseFileFormat,
  ON_ERROR: 'ABORT_STATEMENT',
  PURGE: false,
  FORCE: false,
  RETURN_FAILED_ONLY: false,
  TRUNCATECOLUMNS: false,
};
const COPY_CHOICES = {
  ON_ERROR: ['ABORT_STATEMENT', 'SKIP_FILE'],
  RETURN_FAILED_ONLY: [false],
  TRUNCATECOLUMNS: [false],
};
const COPY_RESULT =
  'file status rows_parsed rows_loaded error_limit errors_seen first_error first_error_line first_error_character first_error_column_name'.split(
    ' ',
  );

/** A transform ignores ERROR_ON_COLUMN_COUNT_MISMATCH, and so has no `width`. */
async function recordsOf(file, format, width) {
  const records = await readRecords(file.bytes, format, file);
  const odd = width && format.ERROR_ON_COLUMN_COUNT_MISMATCH && records.find(({ length }) => length !== width);
  if (!odd) return records;
  const message = `Number of columns in file (${odd.length}) does not match that of the corresponding table (${width})`;
  throw Object.assign(new SqlError('100080', '22000', message), { line: odd.line });
}

const outcomeOf = ({ name, records: { length }, error }) => ({
  file: name,
  status: error ? 'LOAD_FAILED' : 'LOADED',
  rows_parsed: length,
  rows_loaded: length,
  error_limit: 1,
  errors_seen: error ? 1 : 0,
  first_error: error?.message,
  first_error_line: error?.line,
});

/** sql-reference/sql/copy-into-table. SKIP_FILE is modelled for faults in a file's form, not in its values. */
export function copyInto(tokens, session) {
  const path = tokens.path();
  const names = tokens.sees('(') ? tokens.names() : undefined;
  tokens.expect('FROM');
  const { query, location } = tokens.sees('(') ? parseTransform(tokens) : { location: tokens.location() };
  const options = parseOptions(tokens, COPY_OPTIONS, COPY_CHOICES);

  async function run() {
    const table = writableTable(session, path, 'INSERT');
    const columns = columnsNamed(table, names);
    const place = locate(session, location);
    const format = options.FILE_FORMAT ?? place.stage.format ?? DEFAULT_FORMAT;
    // A table remembers the files that it has loaded, and skips them. Finding nothing to load is no error.
    const files = chosenFiles(place, options.FILES)
      .map((file) => ({ ...file, bytes: readFileSync(file.path), records: [] }))
      .map((file) => ({ ...file, version: file.name + md5Of(file.bytes) }))
      .filter(({ version }) => options.FORCE || !table.loadedFiles.has(version));
    if (files.length === 0) return status('Copy executed with 0 files processed.');
    for (const file of files) {
      try {
        file.records = await recordsOf(file, format, query ? undefined : columns.length);
      } catch (error) {
        if (options.ON_ERROR !== 'SKIP_FILE' || !(error instanceof SqlError)) throw error;
        file.error = error;
      }
    }

    const stage = await stagedRelation(session, 'staged', files, format);
    const fields = query ? compileRelation(query, { ...session.scope, stage }) : stage;
    await insertRows(session, table, columns, parsedFields(fields, columns, session, Boolean(query)));
    for (const file of files.filter(({ error }) => !error)) {
      table.loadedFiles.add(file.version);
      if (options.PURGE) rmSync(file.path);
    }
    return listing(COPY_RESULT, files.map(outcomeOf));
  }
  return { kind: 'dml', run };
}
