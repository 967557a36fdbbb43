import { usageError } from '../errors';
import type { Operation } from '../operation/operation';
import { parseSettings } from '../options/settings';
import { isPipe } from '../sources/byte-stream';
import { files } from '../sources/files';
import type { LockedContext, Source, SourceFile } from '../sources/source';

/** The files that a load of these paths would be offered. */
export async function listFiles(
  { session, run, report }: Operation,
  paths: readonly string[],
  s3_endpoint: string | undefined,
): Promise<SourceFile[]> {
  const options = parseSettings({ s3_endpoint });
  const { signal } = run.request.hooks;
  const context: LockedContext = { options, session, scratch: run.scratch, signal, position: undefined };
  const listed: SourceFile[][] = [];
  for (const path of paths) {
    if (isPipe(path)) throw usageError(`${path} is a pipe, which the ledger knows only as batch:ID.`);
    const source: Source = path.startsWith('@')
      ? new (await import('../remote/source')).RemoteSource([path], options, {})
      : files(path);
    const opened = await source.open(context);
    report.warnings.push(...(opened.warnings ?? []));
    listed.push(opened.files ?? []);
  }
  return listed.flat();
}
