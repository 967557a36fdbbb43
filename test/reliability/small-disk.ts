import { spawnSync } from 'node:child_process';
import { CLI_MAIN } from '../support/cli';
import { folderWith } from '../support/files';

/** A folder that holds `kilobytes`: a tmpfs where one can be mounted, or else a limit on the size of the CLI's files. */
export function smallDisk(kilobytes) {
  const folder = folderWith();
  const succeeds = (program, ...args) => spawnSync(program, args).status === 0;
  const mount = (options) => succeeds('mount', '-t', 'tmpfs', '-o', options, 'tmpfs', folder);
  const isMounted = !process.env.DRIFTLOAD_TEST_NO_MOUNT && mount(`size=${kilobytes}k`);
  // A POSIX shell counts in blocks of 512 bytes.
  let limit = isMounted ? '' : `ulimit -f ${kilobytes * 2};`;
  return {
    folder,
    runCli(args, { env = {}, input = '' } = {}) {
      const words = ['-c', `${limit} exec "$@"`, 'sh', process.execPath, CLI_MAIN, ...args, '--json'];
      const options = { cwd: folderWith(), env: { ...process.env, ...env }, input, encoding: 'utf8' };
      const { status, stdout, stderr } = spawnSync('sh', words, options);
      return { code: status, stderr, report: JSON.parse(stdout) };
    },
    enlarge: () => (isMounted ? mount('remount,size=64m') : (limit = '')),
    remove: () => isMounted && succeeds('umount', '-l', folder),
  };
}
