import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

const SHARED_DATA = process.env.DRIFTLOAD_TEST_DATA ?? resolve(__dirname, '../../../shared/data');

/** A path into the public data sets, which lie beside the checkout. */
export const sharedData = (...parts) => join(SHARED_DATA, ...parts);
export const describeWithData = existsSync(SHARED_DATA) ? describe : describe.skip;

const root = mkdtempSync(join(tmpdir(), 'driftload-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

/** A new folder that holds the given `{ 'relative/name': content }`, removed when the test file ends. */
export function folderWith(contents = {}) {
  const folder = mkdtempSync(join(root, 'f'));
  for (const [name, content] of Object.entries(contents)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileWith = (name, content) => join(folderWith({ [name]: content }), name);
