import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The temporary files of one operation, in a private folder that is made on first use. */
export class Scratch {
  #folder: string | undefined;
  #files = 0;

  /** A path that nothing uses yet. */
  path(suffix = ''): string {
    this.#folder ??= mkdtempSync(join(tmpdir(), `driftload-${process.pid}-`));
    return join(this.#folder, `${++this.#files}${suffix}`);
  }

  remove(): void {
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
    this.#folder = undefined;
  }
}
