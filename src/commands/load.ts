import { resolve } from 'node:path';
import { withChangeOptions } from '../core/change-events';
import { extended } from '../core/extended';
import type { Settings } from '../core/options/loading';
import { parseSettings, rejectFirst } from '../core/options/settings';
import type { Source } from '../core/source/source';
import type { Adapter } from '../core/target/adapter';
import type { LoadRequest } from '../load/context';
import { runLoad } from '../load/load';
import { FilesSource } from '../read/sources/files';
import { SharedTransaction } from '../state/shared/shared-transaction';
import { withAlerts } from './alerts/with-alerts';

/** The one way into a load, for every command that makes one. Its options are as the user gave them. */
export async function submit(adapter: Adapter, submission: Omit<LoadRequest, 'settings' | 'contract'>) {
  const asked = parseSettings(submission.given);
  return withAlerts(adapter, extended(submission, { settings: asked }), async (call) => {
    const given = withChangeOptions(call.given, asked);
    const settings = given === call.given ? asked : parseSettings(given);
    const { request, warnings } = await underContract(extended(extended(submission, call), { given, settings }));
    const source = await sourceFor(request);
    const isShared = adapter instanceof SharedTransaction;
    const hasLastingDdl = isShared && !adapter.dialect.capabilities.transactionalDdl;
    rejectFirst([
      [
        hasLastingDdl && settings.overwrite_schema,
        'On this target, overwrite_schema commits its rows at once, so it cannot be part of a transaction.',
      ],
      [hasLastingDdl && source !== request.source, 'A load from a stage cannot be part of a transaction.'],
      [request.state && !settings.ledger, 'state needs the ledger, which ledger=false turns off.'],
      [request.state && source.positionKey, 'The source keeps its own cursor: leave out state.'],
    ]);
    // A shared transaction cannot take back rows that one pass has written.
    const report = await runLoad(adapter, { ...request, source, examinesFirst: isShared });
    report.warnings.push(...warnings);
    return report;
  });
}

/**
 * The ledger keeps the contract's absolute path, and not its rules. So a replay finds it from any folder,
 * and takes a rule as it has been fixed since.
 */
async function underContract(request: LoadRequest): Promise<{ request: LoadRequest; warnings: string[] }> {
  const path = request.settings.contract;
  if (path === undefined) return { request, warnings: [] };
  const { readContract, bind } = await import('./contracts/contract');
  const contract = readContract(path);
  const { settings, warnings } = bind(request.settings, contract);
  const given = { ...request.given, contract: resolve(path) };
  return { request: { ...request, given, settings, contract: contract.columns }, warnings };
}

/** The target reads the files in one of its stages for itself, and those behind a storage integration. */
export const isReadByTarget = (patterns: readonly string[], { storage_integration }: Settings): boolean =>
  storage_integration !== undefined || patterns.some((pattern) => pattern.startsWith('@'));

export async function sourceFor(request: Pick<LoadRequest, 'source' | 'settings' | 'given'>): Promise<Source> {
  const { source, settings, given } = request;
  const patterns = source instanceof FilesSource ? source.patterns : [];
  if (!isReadByTarget(patterns, settings)) return source;
  const { needsUrls, RemoteSource } = await import('../load/pushdown/source');
  if (patterns.length === 0) throw needsUrls('this input');
  return new RemoteSource(patterns, settings, given);
}
