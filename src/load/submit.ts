import { runLoad, type LoadRequest } from './load';
import { parseSettings } from '../options/settings';
import type { Report } from '../report';
import type { Adapter } from '../target/adapter';

/** A load whose options are as the user gave them. */
export type Submission = Omit<LoadRequest, 'settings' | 'contract'>;

/** The one way into a load, for every command that makes one. */
export async function submit(adapter: Adapter, submission: Submission): Promise<Report> {
  return runLoad(adapter, { ...submission, settings: parseSettings(submission.given) });
}
