import type { Batch } from '../../batch/batch';
import { FAILED, Lexer } from './lexer';
import { RecordParser, syntaxFault } from './record-parser';

/** The record has been through its file's limits already. */
const NO_LIMITS = { max_depth: Infinity, max_columns: Infinity, max_cells: Infinity };

/** Parses one stored record into the next row of a batch, or into its bad records. */
export function readJsonRecord(text: string, line: number, batch: Batch): void {
  const lexer = new Lexer();
  const start = batch.arena.used;
  lexer.limit = batch.arena.append(`${text}\n`) - 1;
  lexer.bytes = batch.arena.bytes;
  const parser = new RecordParser(batch, lexer, NO_LIMITS);
  let end = parser.parse(lexer.space(start));
  if (end !== FAILED && lexer.space(end) < lexer.limit) end = lexer.fail(end, 'the end of the line');
  if (end === FAILED) parser.reject(start, lexer.limit, line, syntaxFault(lexer));
  else parser.keep(start, lexer.limit, line);
}
