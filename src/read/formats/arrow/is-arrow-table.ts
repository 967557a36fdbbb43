/** Frames are known by their shape, so that it does not matter whose copy of a library made them. */
type FrameKind = 'arrow-table' | 'arrow-batch' | 'flechette' | 'arquero' | 'polars' | 'duckdb';

export function frameKind(value: unknown): FrameKind | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  const frame = value as Record<string, unknown>;
  const can = (method: string) => typeof frame[method] === 'function';
  if (can('writeIPC') && can('getColumns')) return 'polars';
  if (can('toArrowIPC')) return 'arquero';
  if (can('columnTypes') && can('deduplicatedColumnNames')) return 'duckdb';
  if (!can('getChildAt') || !Array.isArray((frame.schema as { fields?: unknown } | undefined)?.fields))
    return undefined;
  if (Array.isArray(frame.batches)) return 'arrow-table';
  return Array.isArray(frame.children) ? 'flechette' : 'arrow-batch';
}

/** Undefined for what is no table. */
export function columnNamesOf(value: unknown): string[] | undefined {
  const table = value as { columns: string[]; columnNames(): string[]; schema: { fields: { name: string }[] } };
  const kind = frameKind(value);
  if (kind === 'arquero' || kind === 'duckdb') return table.columnNames();
  return kind && (kind === 'polars' ? table.columns : table.schema.fields.map(({ name }) => name));
}

/** Whether `arrowPart` takes it: an Arrow table or record batch, a Polars or Arquero frame, or a DuckDB result. */
export const isArrowTable = (value: unknown): boolean => frameKind(value) !== undefined;
