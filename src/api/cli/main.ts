import { failedReport } from '../../commands/alerts/with-alerts';
import { asDriftloadError, ERROR_CODES, EXIT, usageError } from '../../core/errors';
import { didYouMean } from '../../core/options/kinds';
import { withTarget } from './advice';
import { parseArguments } from './arguments';
import { Invocation, OUTPUT, readDotEnv } from './command';
import { COMMANDS } from './registry';
import { Terminal } from './terminal';

export async function main(argv: string[]): Promise<never> {
  // A reader that has seen enough, such as `head`, must not stop a load.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const terminal = new Terminal();
  const code = (await dispatch(argv, terminal)) ?? EXIT.done;
  await terminal.flush();
  process.exit(code);
}

async function dispatch(argv: string[], terminal: Terminal): Promise<number | void> {
  const options = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
  const wantsHelp = options.includes('--help') || options.includes('-h') || argv[0] === 'help';
  const name = /^(-|help$)/.test(argv[0] ?? '') ? argv.find((word) => COMMANDS.has(word)) : argv[0];
  let line: Invocation | undefined;
  try {
    if (name === undefined) return await withoutCommand(options, wantsHelp, terminal);
    const entry = COMMANDS.get(name);
    if (!entry)
      throw usageError(`There is no command ${name}.${didYouMean(name, [...COMMANDS.keys()])} See driftload --help.`);
    const { command } = await entry.load();
    if (wantsHelp) return terminal.printText(await (await import('./help')).commandHelp(entry, command));
    await readDotEnv();
    const definitions = Object.assign({}, ...Object.values(command.options), OUTPUT);
    const parsed = parseArguments(argv.toSpliced(argv.indexOf(name), 1), definitions);
    line = new Invocation(parsed, terminal, abortOnSignals());
    return await command.run(line);
  } catch (thrown) {
    return showFailure(thrown, terminal, line?.isJson ?? options.includes('--json'), line);
  } finally {
    await line?.close().catch((error: Error) => terminal.warn(error.message));
  }
}

async function withoutCommand(options: string[], wantsHelp: boolean, terminal: Terminal): Promise<void> {
  const { overallHelp } = await import('./help');
  if (options.includes('--version')) terminal.print((require('driftload/package.json') as { version: string }).version);
  else if (wantsHelp) terminal.printText(await overallHelp());
  else throw usageError(await overallHelp());
}

/** The first signal rolls back and cleans up. A second one ends the process at once. */
function abortOnSignals(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => (controller.signal.aborted ? process.exit(EXIT.failure) : controller.abort()));
  }
  return controller.signal;
}

function showFailure(thrown: unknown, terminal: Terminal, isJson: boolean, line: Invocation | undefined): number {
  const { target = '', namedTarget } = line ?? {};
  const error = asDriftloadError(thrown);
  const { code, message, report } = error;
  for (const warning of report?.warnings ?? []) terminal.warn(withTarget(warning, namedTarget));
  terminal.error(
    code === 'internal'
      ? `This is a bug in driftload.\n${(error.cause as Error | undefined)?.stack ?? error.stack}`
      : withTarget(message, namedTarget),
  );
  if (isJson) terminal.printJson(report ?? failedReport(target, '', error));
  return ERROR_CODES[code];
}
