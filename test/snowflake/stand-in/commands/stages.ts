import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compilationError, notFound, SqlError } from '../errors';
import { listing, status } from '../results';
import { aliased, compileRelation } from '../sql/compiler';
import { parseQuery } from '../sql/parser';
import { Tokens } from '../sql/tokens';
import { isSemiStructured, TEXT, VARIANT } from '../sql/types';
import { applyRule, cast } from '../sql/values';
import { columnsNamed, insertRows, writableTable } from './dml';
import { DEFAULT_FORMAT, parseFileFormat, readRecords } from './file-formats';
import { parseOptions } from './options';

function locate(session, location) {
  const [, name, prefix = ''] = /^@((?:"[^"]*"|[^/])+)(?:\/(.*))?$/.exec(location);
  const path = new Tokens(name).path();
  const stage = session.find('stages', session.schemaAt(path.slice(0, -1)), path.at(-1));
  if (!stage) throw notFound('Stage', name);
  return { stage, prefix };
}

/** sql-reference/sql/copy-into-table: a path is a plain prefix, so `load1` also matches `load10`. */
export function filesAt({ stage, prefix = '' }) {
  return (existsSync(stage.folder) ? readdirSync(stage.folder, { recursive: true }) : [])
    .map((key) => ({ key, name: `${stage.name.toLowerCase()}/${key}`, path: join(stage.folder, key) }))
    .filter(({ key, path }) => key.startsWith(prefix) && statSync(path).isFile());
}

/** sql-reference/sql/put. The reply tells the driver where to copy the file, which it then does itself. */
export function put(tokens, session) {
  const source = tokens.take('string');
  if (!source.startsWith('file://')) throw compilationError(`invalid URL prefix found in: '${source}'`);
  const location = tokens.take('stage');
  const options = parseOptions(
    tokens,
    { PARALLEL: 4, AUTO_COMPRESS: true, SOURCE_COMPRESSION: 'AUTO_DETECT', OVERWRITE: false },
    { SOURCE_COMPRESSION: ['AUTO_DETECT', 'GZIP', 'NONE'] },
  );
  return {
    run() {
      const { stage, prefix } = locate(session, location);
      const folder = join(stage.folder, prefix);
      mkdirSync(folder, { recursive: true });
      const transfer = {
        command: 'UPLOAD',
        src_locations: [source.slice('file://'.length)],
        parallel: options.PARALLEL,
        autoCompress: options.AUTO_COMPRESS,
        overwrite: options.OVERWRITE,
        sourceCompression: options.SOURCE_COMPRESSION.toLowerCase(),
        stageInfo: { locationType: 'LOCAL_FS', location: folder },
      };
      return { transfer };
    },
  };
}

export function list(tokens, session) {
  const location = tokens.take('stage');
  const described = ({ name, path }) => ({ name, size: statSync(path).size });
  return { run: () => listing(['name', 'size'], filesAt(locate(session, location)).map(described)) };
}

/** sql-reference/sql/remove */
export function removeFiles(tokens, session) {
  const location = tokens.take('stage');
  return {
    run() {
      const files = filesAt(locate(session, location));
      for (const { path } of files) rmSync(path);
      return listing(
        ['name', 'result'],
        files.map(({ name }) => ({ name, result: 'removed' })),
      );
    },
  };
}

/** user-guide/data-load-transform: a transform is a list of expressions over one stage, and nothing more. */
function parseTransform(tokens) {
  const query = tokens.inParentheses(() => parseQuery(tokens));
  const { sources = [], where, groups } = query.body;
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
function parsedFields(relation, columns, session) {
  const source = aliased(relation);
  const values = source.columns.map((value, i) => {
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
  TRUNCATECOLUMNS: false,
};
const COPY_CHOICES = { ON_ERROR: ['ABORT_STATEMENT'], TRUNCATECOLUMNS: [false] };
const COPY_RESULT =
  'file status rows_parsed rows_loaded error_limit errors_seen first_error first_error_line first_error_character first_error_column_name'.split(
    ' ',
  );

/** sql-reference/sql/copy-into-table */
export function copyInto(tokens, session) {
  const path = tokens.path();
  const names = tokens.sees('(') ? tokens.names() : undefined;
  tokens.expect('FROM');
  const { query, location } = tokens.sees('(') ? parseTransform(tokens) : { location: tokens.take('stage') };
  const options = parseOptions(tokens, COPY_OPTIONS, COPY_CHOICES);

  async function run() {
    const table = writableTable(session, path, 'INSERT');
    const columns = columnsNamed(table, names);
    const place = locate(session, location);
    const format = options.FILE_FORMAT ?? place.stage.format ?? DEFAULT_FORMAT;
    // A table remembers the files that it has loaded, and skips them. Finding nothing to load is no error.
    const files = chosenFiles(place, options.FILES)
      .map((file) => ({ ...file, bytes: readFileSync(file.path) }))
      .map((file) => ({ ...file, version: file.name + createHash('md5').update(file.bytes).digest('hex') }))
      .filter(({ version }) => options.FORCE || !table.loadedFiles.has(version))
      .map((file) => ({ ...file, records: readRecords(file.bytes, format) }));
    if (files.length === 0) return status('Copy executed with 0 files processed.');

    const records = files.flatMap((file) => file.records);
    const odd =
      !query && format.ERROR_ON_COLUMN_COUNT_MISMATCH && records.find(({ length }) => length !== columns.length);
    if (odd)
      throw new SqlError(
        '100080',
        '22000',
        `Number of columns in file (${odd.length}) does not match that of the corresponding table (${columns.length})`,
      );
    const width = query ? records.reduce((most, { length }) => Math.max(most, length), 1) : columns.length;
    await session.account.engine.fill('staged', width, records);
    const stage = {
      sql: 'FROM staged',
      columns: Array.from({ length: width }, (_, i) => ({ name: `$${i + 1}`, type: TEXT })),
    };
    const fields = query ? compileRelation(query, { ...session.scope, stage }) : stage;
    await insertRows(session, table, columns, parsedFields(fields, columns, session));

    for (const file of files) {
      table.loadedFiles.add(file.version);
      if (options.PURGE) rmSync(file.path);
    }
    const loaded = ({ name, records: { length } }) => ({
      file: name,
      status: 'LOADED',
      rows_parsed: length,
      rows_loaded: length,
      error_limit: 1,
      errors_seen: 0,
    });
    return listing(COPY_RESULT, files.map(loaded));
  }
  return { kind: 'dml', run };
}
