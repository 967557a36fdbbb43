import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { folderWith } from './files';

export const CLI_MAIN = join(__dirname, 'cli-main.js');

/** Starts the real CLI in a process of its own, by default in an empty folder. `done` resolves however it ends. */
export function startCli(args, { cwd = folderWith(), env = {}, input = '' } = {}) {
  const { DRIFTLOAD_URL: _, ...inherited } = process.env;
  const child = spawn(process.execPath, [CLI_MAIN, ...args], { cwd, env: { ...inherited, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {});
  // With null, the caller writes to it.
  if (input !== null) child.stdin.end(input);
  const done = new Promise((resolve) => {
    child.on('close', (code, signal) => resolve({ code, signal, ...output, json: () => JSON.parse(output.stdout) }));
  });
  return { child, output, done };
}

/** Resolves to `{ code, stdout, stderr, json() }`. */
export const runCli = (args, options?) => startCli(args, options).done;
