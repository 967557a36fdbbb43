import { readLogs } from '../history/logs';
import type { Call, Hooks } from '../operation/request';
import { withReadingSession } from '../operation/session';
import { parseOptions, type Given } from '../options/parse';
import type { Adapter } from '../target/adapter';
import { readFeed, type Feed } from './feed';
import { REPORT_OPTIONS } from './options';
import { page } from './page/page';

export type ReportOptions = Given<typeof REPORT_OPTIONS> & Hooks;

/** One HTML page on every feed. It locks nothing and creates nothing. */
export function overview(adapter: Adapter, { given, hooks }: Call): Promise<string> {
  const options = parseOptions(REPORT_OPTIONS, given);
  const { dialect, label: target } = adapter;
  return withReadingSession(adapter, hooks, options, async (session) => {
    const now = new Date();
    const warnings: string[] = [];
    const feeds: Feed[] = [];
    for (const log of await readLogs(session, dialect, options, warnings)) {
      feeds.push(await readFeed({ session, dialect, options, now }, log));
    }
    return page({ target, now, feeds, warnings });
  });
}
