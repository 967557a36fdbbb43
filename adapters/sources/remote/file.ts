import { createWriteStream, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { DriftloadError } from '../../../src/core/errors';
import type { Partitions } from '../../../src/core/source/partitions';
import type { SourceContext, SourceFile } from '../../../src/core/source/source';
import { ATTEMPTS, unlessStalled } from './patience';

export type Version = Pick<SourceFile, 'size' | 'modified' | 'stamp'>;

/** @param download saves the listed version and no other, and returns the path of the copy */
export function remoteFile(
  location: string,
  { size, modified, stamp }: Version,
  partitions: Partitions,
  download: () => Promise<string>,
): SourceFile {
  let copy: Promise<string> | undefined;
  async function save(): Promise<string> {
    const path = await download();
    const saved = statSync(path).size;
    if (saved === size) return path;
    const message = `${location} came with ${saved} bytes where ${size} were listed. Load again.`;
    throw new DriftloadError('source_changed', message, { retryable: true });
  }
  const local = () => (copy ??= save());
  // The copy cannot differ from what was listed.
  const assertUnchanged = async () => {};
  return { path: location, location, size, modified, stamp, partitions, local, assertUnchanged };
}

/** Saves a response in the scratch folder. `request` repeats itself if it fails, but not if its body breaks off. */
export async function saveBody(
  url: string,
  { scratch, signal }: SourceContext,
  request: () => Promise<Readable>,
  explain: (cause: unknown) => DriftloadError,
): Promise<string> {
  const path = scratch.path();
  for (let attempt = 1; ; attempt++) {
    const body = await request();
    try {
      await unlessStalled(url, signal, (stop, alive) => {
        const saving = pipeline(body, createWriteStream(path, { mode: 0o600 }), { signal: stop });
        body.on('data', alive);
        return saving;
      });
      return path;
    } catch (cause) {
      body.destroy();
      const error = explain(cause);
      if (!error.retryable || attempt === ATTEMPTS) throw error;
    }
  }
}
