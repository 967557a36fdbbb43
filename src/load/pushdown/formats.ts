import type { CsvLayout, Part } from '../../core/batch/batch';
import { asDriftloadError, isRefusal } from '../../core/errors';
import type { Settings } from '../../core/options/loading';
import { type Problem, problemOfError } from '../../core/refusal';
import type { RemoteFiles, RemoteFormat } from '../../core/target/remote-files';
import { mapsByOrder } from '../../plan/policy';
import { fieldNames } from '../../read/formats/header';
import { badFile } from '../../read/formats/refusals';
import { textPart } from '../../read/formats/text/text-part';
import { cannotWorkRemotely, type RemotePart } from './remote-part';

const COMPRESSION = /\.(gz|bz2|zst|deflate)$/i;
const EXTENSIONS = { csv: /\.(csv|tsv|psv|txt)$/i, json: /\.(json|jsonl|ndjson)$/i, parquet: /\.parquet$/i };

function kindOf({ name }: RemotePart, { format }: Settings): RemoteFormat['kind'] | undefined {
  const kinds = Object.keys(EXTENSIONS) as RemoteFormat['kind'][];
  return kinds.find((kind) => (format ? kind === format : EXTENSIONS[kind].test(name.replace(COMPRESSION, ''))));
}

/** Gives each part its format: by its name, and for CSV by its first lines. Returns the faults of those that have none. */
export async function settleFileFormats(
  remote: RemoteFiles,
  parts: readonly RemotePart[],
  settings: Settings,
): Promise<Map<RemotePart, Problem>> {
  const faults = new Map<RemotePart, Problem>();
  const csv: RemotePart[] = [];
  for (const part of parts) {
    const kind = kindOf(part, settings);
    if (kind) part.detected.format = kind;
    if (kind && kind !== 'csv' && mapsByOrder(settings))
      throw cannotWorkRemotely(`Matching the columns of ${part.name} by order`);
    if (!kind) faults.set(part, badFile(part.name, 'has a name that does not show its format. Set --format.'));
    else if (part.listed.file.size === 0 && kind !== 'parquet') continue;
    else if (kind === 'csv') csv.push(part);
    else part.format = { kind };
  }
  if (csv.length === 0) return faults;

  const files = csv.map(({ listed }) => listed.file);
  for (const [i, lines] of (await remote.firstLines(files, settings.skip_rows ?? 0)).entries()) {
    try {
      await settleCsv(csv[i]!, lines, settings);
    } catch (error) {
      faults.set(csv[i]!, problemOfError(error));
    }
  }
  return faults;
}

async function settleCsv(part: RemotePart, lines: readonly string[], settings: Settings): Promise<void> {
  if (lines.length === 0) return;
  const bytes = Buffer.from(`${lines.join('\n')}\n`);
  const chunks = async function* () {
    yield bytes;
  };
  // The sample lacks the blank lines, without which the lines of a title cannot be counted.
  const sample = textPart(
    { name: part.name, size: bytes.length, chunks },
    // Its end is not the file's, so it has no footer to guess at.
    { ...settings, format: 'csv', skip_rows: 0, skip_footer: 0 },
  );
  const { header, delimiter, quote } = await layoutOf(sample);
  const names = fieldNames(header.map((name) => name ?? ''));
  const skippedLines = (settings.skip_rows ?? 0) + Number(sample.detected?.skip_rows ?? 0);
  part.format = { kind: 'csv', names, delimiter, quote, skippedLines };
  part.nameless = new Set(names.filter((_, i) => header[i] === null));
  Object.assign(part.detected, { delimiter: delimiter || 'none' }, skippedLines > 0 && { skip_rows: skippedLines });
  for (const guess of sample.guesses ?? [])
    part.guesses.add({ ...guess, line: guess.line && guess.line + (settings.skip_rows ?? 0) });
  for (const warning of sample.warnings ?? []) part.warnings.add(warning);
}

async function layoutOf(sample: Part): Promise<CsvLayout> {
  try {
    for await (const _ of sample.batches()) break;
  } catch (error) {
    // The sample may end inside a record.
    if (!sample.layout || !isRefusal(asDriftloadError(error))) throw error;
  }
  return sample.layout!;
}
