import { existsSync } from 'node:fs';
import type { Hooks } from '../../core/call';
import { usageError } from '../../core/errors';
import { type Definitions, flag, parseOptions, pickOptions, text, withDefault } from '../../core/options/kinds';
import type { Warehouse } from '../library/warehouse';
import { withTarget } from './advice';
import { type Arguments, flagOf } from './arguments';
import type { Terminal } from './terminal';

/** What a file in `commands/` exports under a command's name. Its usage and summary are in `registry.ts`. */
export interface Command {
  /** By the heading that `--help` shows them under. `--json` is added to every command. */
  options: Record<string, Definitions>;
  /** Each is what follows `driftload`, and what that does. */
  examples: [string, string][];
  /** Returns the exit code, unless that is 0. An error is shown, and gives the exit code of its kind. */
  run(invocation: Invocation): Promise<number | void>;
}

export const TO = { to: text('The target URL. By default DRIFTLOAD_URL, or else duckdb:driftload.duckdb.') };
export const TABLE = { table: text('The table, as [SCHEMA.]NAME.') };
export const OUTPUT = { json: withDefault(false, flag('Print the result as JSON.')) };

const DEFAULT_URL = 'duckdb:driftload.duckdb';

/** Variables that are already set win over `.env`. */
export async function readDotEnv(path = '.env'): Promise<void> {
  if (existsSync(path)) (await import('dotenv')).config({ path, quiet: true });
}

/** The command line that a command runs with. */
export class Invocation {
  /** The arguments that are not options. */
  readonly words: string[];
  readonly isJson: boolean;
  /** The signal aborts on SIGINT and SIGTERM, and progress goes to the terminal. */
  readonly hooks: Hooks & { signal: AbortSignal };
  #warehouse: Warehouse | undefined;
  #isNamed = false;

  constructor(
    private readonly parsed: Arguments,
    readonly terminal: Terminal,
    signal: AbortSignal,
  ) {
    this.words = parsed.words;
    this.isJson = parseOptions(OUTPUT, this.given(OUTPUT)).json;
    this.hooks = { signal, on_progress: (progress) => terminal.showProgress(progress) };
  }

  /** For the report of a command that failed before it had one. */
  get target(): string {
    return this.#warehouse?.target ?? '';
  }

  /** The target, if a command that is advised would not find it by itself. */
  get namedTarget(): string | undefined {
    return this.#isNamed ? this.target : undefined;
  }

  /** Those of these options that were given, under their library names and not yet parsed. */
  given = (definitions: Definitions) => pickOptions(definitions, Object.fromEntries(this.parsed.given));

  /** The value of a text option that the command cannot do without. */
  required = (name: string): string => {
    const value = this.#one(name);
    if (!value) throw usageError(`This command needs --${flagOf(name)}.`);
    return value;
  };

  assertNoWords(): void {
    if (this.words.length > 0) throw usageError(`This command takes only options, and "${this.words[0]}" is not one.`);
  }

  /** Prints a result as JSON or as these lines, and then its warnings. */
  show(result: { warnings: readonly string[] }, lines: readonly string[]): void {
    if (this.isJson) this.terminal.printJson(result);
    else for (const text of lines) this.terminal.print(text);
    for (const warning of result.warnings) this.terminal.warn(withTarget(warning, this.namedTarget));
  }

  /**
   * The target of `--to`, `DRIFTLOAD_URL` or the default. It is named on the first line, and closed afterwards.
   * @param commentMark starts that line, where the output is SQL or YAML
   * @param ofJob comes before `DRIFTLOAD_URL`
   */
  warehouse = async (commentMark = '', ofJob?: string): Promise<Warehouse> => {
    if (this.#warehouse) return this.#warehouse;
    const { Warehouse } = await import('../library/warehouse');
    const usual = process.env.DRIFTLOAD_URL ?? DEFAULT_URL;
    const url = this.#one('to') ?? ofJob ?? usual;
    this.#isNamed = url !== usual;
    this.#warehouse = await Warehouse.open(url);
    if (!this.isJson) this.terminal.print(`${commentMark}Target: ${this.#warehouse.target}`);
    return this.#warehouse;
  };

  async close(): Promise<void> {
    await this.#warehouse?.close();
  }

  #one(name: string): string | undefined {
    const value = this.parsed.given.get(name);
    if (Array.isArray(value)) throw usageError(`--${flagOf(name)} takes one value, not several.`);
    return value;
  }
}
