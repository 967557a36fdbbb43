import { Batch, type Part } from '../../core/batch/batch';
import { runsOf } from '../../core/grouping';
import type { EarlierPart, LockedContext } from '../../core/source/source';
import type { Result } from '../../core/target/adapter';
import type { Dialect } from '../../core/target/dialect';
import { Cell, cellNamed } from '../../core/values/cell';
import { unescapeText } from '../../core/values/escape';
import { readCsvRecord } from '../../read/formats/csv/row-builder';
import { readJsonRecord } from '../../read/formats/json/record-parser';
import { spoolPart } from '../../read/sources/spool';
import { type RecordContext, withheld } from '../../read/whole-records';
import type { Tracer } from '../../state/tracer';

const COLUMNS = ['id', 'load_id', 'source', 'file', 'line', 'record', 'context'];

interface QuarantinedRecord {
  id: string;
  loadId: string;
  source: string | null;
  file: string;
  line: number;
  text: string;
  context: RecordContext;
}

/** Quarantined records that were read alike, as they came. */
export interface QuarantinedPart {
  part: Part;
  earlier: EarlierPart;
  count: number;
  /** By line. */
  records: Map<number, Pick<QuarantinedRecord, 'id' | 'context'>>;
}

/** Reads records back, in the order in which they came. `from` is an item of FROM with the quarantine's columns. */
export async function readQuarantined(
  { session, scratch, signal }: Pick<LockedContext, 'session' | 'scratch' | 'signal'>,
  dialect: Dialect,
  from: string,
  tracer: Tracer,
): Promise<QuarantinedPart[]> {
  const list = (names: readonly string[]) => names.map((name) => dialect.ownName(name)).join(', ');
  const all = recordsOf(
    session.stream(`SELECT ${list(COLUMNS)} FROM ${from} ORDER BY ${list(['quarantined_at', 'id'])}`),
  );
  const keyOf = ({ loadId, source, file, context }: QuarantinedRecord) =>
    JSON.stringify([loadId, source, file, { ...context, kinds: undefined }]);

  const parts: QuarantinedPart[] = [];
  for await (const [{ loadId, source, file, context }, alike] of runsOf(all, keyOf)) {
    const records: QuarantinedPart['records'] = new Map();
    let count = 0;
    const kindsByLine = new Map<number, RecordContext['kinds']>();
    const batches = async function* () {
      const batch = new Batch();
      for await (const record of alike) {
        records.set(record.line, { id: record.id, context: record.context });
        if (record.context.kinds) kindsByLine.set(record.line, record.context.kinds);
        readRecord(record, batch);
        count++;
        if (!batch.isFull) continue;
        yield batch;
        batch.clear();
      }
      yield batch;
    };
    const { csv, input, partitions, superseded } = context;
    const part = await spoolPart({ name: file, batches, ...(csv && { layout: csv }) }, scratch, signal);
    const provenance = tracer.provenanceOf({ load_id: loadId, input }, file);
    const earlier = { provenance, source, partitions: new Map(partitions), superseded, kindsByLine };
    parts.push({ part, count, records, earlier });
  }
  return parts;
}

async function* recordsOf(pages: AsyncIterable<Result>): AsyncGenerator<QuarantinedRecord, void> {
  for await (const { rows } of pages) {
    for (const [id, loadId, source = null, file, line, record, context] of rows) {
      const where = { id: id!, loadId: loadId!, source, file: file!, line: Number(line) };
      yield { ...where, text: unescapeText(record ?? ''), context: JSON.parse(context ?? '{}') as RecordContext };
    }
  }
}

function readRecord({ text, line, context: { csv, kinds = [] } }: QuarantinedRecord, batch: Batch): void {
  if (csv) return readCsvRecord(text, csv, line, batch);
  if (text === '') return void batch.bad.push(withheld({ line, reason: 'could not be parsed' }));
  const row = batch.rows;
  readJsonRecord(text, line, batch);
  if (batch.rows === row) return;
  for (const [name, kind] of kinds) {
    const field = batch.fields.findIndex((candidate) => candidate.name === name);
    if (field >= 0 && batch.kind(field, row) > Cell.Null) batch.kinds[field * batch.capacity + row] = cellNamed(kind)!;
  }
}
