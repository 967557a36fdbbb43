import { discreetSamples, type Samples } from '../history/discretion';
import type { Catalog } from '../plan/plan';
import type { Session } from '../target/adapter';
import type { Dialect } from '../target/dialect';
import type { Table } from '../target/table';

export const SAMPLE_LENGTH = 80;

/** A live table whose set-aside values are to be looked at. */
export interface WaitingSource {
  session: Session;
  dialect: Dialect;
  table: Table;
  catalog: Catalog;
  samples: Samples;
}

export function quotable(values: readonly string[], samples: Samples): string[] {
  const short = values.map((text) => (text.length > SAMPLE_LENGTH ? `${text.slice(0, SAMPLE_LENGTH)}…` : text));
  return discreetSamples(short, samples);
}
