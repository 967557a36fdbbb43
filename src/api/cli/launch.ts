// Compiling the command line takes longer than a small load. So V8's bytecode is kept beside the bundle, where whoever
// could change it could change the code too. Without a right to write there, each run compiles again.

import { createHash } from 'node:crypto';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { quietly } from '../../core/errors';
import type * as Cli from './main';

/** Only the functions that have run are kept, and these run most of them. */
const CACHING_COMMANDS = ['load', 'run'];

/** @param bundle the path of what `tools/bundle-cli.js` has made */
export function launch(bundle: string, argv: string[]): void {
  const code = readFileSync(bundle, 'utf8');
  // V8 itself checks only the code's length.
  const digest = /^\/\/ (\w+)/.exec(code)![1];
  const cache = `${bundle}.${digest}-${process.version}-${process.arch}.cache`;
  const cachedData = quietly(() => checked(readFileSync(cache)));
  const script = new Script(code, { filename: bundle, cachedData });
  if ((!cachedData || script.cachedDataRejected) && CACHING_COMMANDS.includes(argv[0]!))
    process.once('exit', (status) => status === 0 && keep(script, cache));

  // Node has this from version 21. Without it, pg loads all of `fetch` to tell where it is running.
  (globalThis as { navigator?: object }).navigator ??= { userAgent: `Node.js/${parseInt(process.versions.node)}` };
  const run = script.runInThisContext() as (require: NodeJS.Require) => typeof Cli;
  void run(createRequire(bundle)).main(argv);
}

const CHECKSUM_BYTES = 32;
const checksumOf = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest();

/** V8 would crash on bytecode that is damaged. */
function checked(file: Buffer): Buffer | undefined {
  const bytecode = file.subarray(CHECKSUM_BYTES);
  return checksumOf(bytecode).equals(file.subarray(0, CHECKSUM_BYTES)) ? bytecode : undefined;
}

function keep(script: Script, path: string): void {
  const draft = `${path}.${process.pid}.cache`;
  try {
    // Fails before the work is done, where nothing can be written.
    writeFileSync(draft, '', { flag: 'wx' });
    const bytecode = script.createCachedData();
    writeFileSync(draft, Buffer.concat([checksumOf(bytecode), bytecode]));
    renameSync(draft, path);
  } catch {
    quietly(() => rmSync(draft));
  }
}
