import type { FileReport } from '../../core/report';
import { listOf, plural } from '../../core/wording';
import type { FileEntry, KnownFile } from '../../state/ledger/entries';
import { shortId } from '../history/logs';

/** A file or batch that is to be marked. */
export interface Subject {
  /** How the report names it. */
  name: string;
  entry: Omit<FileEntry, 'status'>;
  /** What the ledger has on it, oldest first. */
  known: readonly KnownFile[];
}

/** What a mark changes in the ledger. */
export interface Marking {
  files: FileReport[];
  added: FileEntry[];
  /** Paths that lose all their entries, and paths that only stop being ignored. */
  freed: string[];
  heeded: string[];
  warnings: string[];
}

const pathsOf = (entries: readonly KnownFile[]) => [...new Set(entries.map(({ path }) => path))];

export function markingOf(as: 'loaded' | 'ignored' | 'unloaded', subjects: readonly Subject[]): Marking {
  const marking: Marking = { files: [], added: [], freed: [], heeded: [], warnings: [] };
  for (const subject of subjects) {
    const status = { loaded: asLoaded, ignored: asIgnored, unloaded: asUnloaded }[as](subject, marking);
    const already = status === 'skipped' && { reason: `is already ${as}` };
    marking.files.push({ path: subject.name, status, rows: 0, ...already });
  }
  const filled = as === 'unloaded' ? subjects.flatMap(({ known }) => known).filter(({ row_count }) => row_count) : [];
  if (filled.length > 0) {
    const undos = [...new Set(filled.map(({ load_id }) => `driftload undo ${shortId(load_id)}`))];
    marking.warnings.push(
      `The rows of ${plural(pathsOf(filled).length, 'file')} stay in the table, and loading again would repeat them. ` +
        `If they have metadata columns, remove them first: ${listOf(undos, 3)}`,
    );
  }
  return marking;
}

function asLoaded({ entry, known }: Subject, { added, heeded }: Marking): FileReport['status'] {
  const ignored = known.filter(({ status }) => status === 'ignored');
  const latest = known.findLast(({ status, choice }) => status === 'loaded' && !choice);
  // A batch that is marked has no hash to compare.
  const isKnown = latest !== undefined && (entry.hash === null || latest.hash === entry.hash);
  heeded.push(...pathsOf(ignored));
  if (!isKnown) added.push({ ...entry, status: 'loaded' });
  return isKnown && ignored.length === 0 ? 'skipped' : 'loaded';
}

function asIgnored({ entry, known }: Subject, { added }: Marking): FileReport['status'] {
  if (known.at(-1)?.status === 'ignored') return 'skipped';
  added.push({ ...entry, status: 'ignored' });
  return 'ignored';
}

function asUnloaded({ known }: Subject, { freed }: Marking): FileReport['status'] {
  freed.push(...pathsOf(known));
  return known.length > 0 ? 'not_loaded' : 'skipped';
}
