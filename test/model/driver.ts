// Makes calls on a real warehouse, reads its tables back, and keeps a transcript for a failure to print.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { files } from '../../src';
import { newTable } from '../load/fuzzing';
import { folderWith } from '../support/files';
import { textOf, writeDrop } from './drops';
import { FEEDS } from './feeds';

const show = (value) => inspect(JSON.parse(JSON.stringify(value ?? {})), { breakLength: Infinity, compact: true });
const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));

const STATEMENTS = {
  update: (t, { column, id, value }) => `UPDATE ${t} SET ${column} = ${literal(value)} WHERE id = ${id}`,
  truncate: (t) => `TRUNCATE TABLE ${t}`,
  alter: (t, { change, column, name }) =>
    `ALTER TABLE ${t} ${{ add: `ADD COLUMN ${name} BIGINT`, drop: `DROP COLUMN ${column}`, rename: `RENAME COLUMN ${column} TO ${name}` }[change]}`,
};

export class Driver {
  transcript = [];
  /** The drops on disk, by name. */
  folder = new Map();
  #path = folderWith();
  #prefix = newTable();
  /** By the oracle's number for the load: its id, and its place in the transcript. */
  #loads = new Map();
  #quarantines = new Set();

  constructor(
    private db,
    private feed,
  ) {}

  get hidden() {
    return FEEDS[this.feed].hidden ?? [];
  }

  nameOf = (table) => `${this.#prefix}_${table}`;

  /** Resolves to the report, also of a refusal. A statement of the user's has none. */
  async perform(oracleCall, { isPlan = false, number = undefined } = {}) {
    const { command, table } = oracleCall;
    const forLoader = command === 'load' && FEEDS[this.feed].forLoader;
    const step = this.transcript.length + 1;
    const call = forLoader
      ? { ...oracleCall, options: forLoader(oracleCall.options, !(await this.types(table)), step) }
      : oracleCall;
    if (!isPlan) this.transcript.push(`${this.transcript.length + 1}. ${this.#describe(call)}`);
    if (command in STATEMENTS) return void (await this.db.query(STATEMENTS[command](this.nameOf(table), call)));

    if (command === 'prune') return this.#prune(this.nameOf(table));

    const report = await this.#send(call, isPlan).catch((error) =>
      error.report?.status === 'refused' ? error.report : Promise.reject(error),
    );
    if (isPlan) return report;
    this.#loads.set(number, { id: report.load_id, step: this.transcript.length });
    if (report.rows.quarantined > 0 && report.status === 'loaded') this.#quarantines.add(table);
    this.transcript.push(`${this.transcript.pop()} -> ${report.error?.code ?? report.status}`);
    return report;
  }

  async #send({ command, table, drops, drop, landing, load, as, options, state, isInTransaction }, isPlan) {
    const { warehouse } = this.db;
    const name = this.nameOf(table);
    switch (command) {
      case 'load': {
        const input = files(await Promise.all(drops.map((it) => this.#write(it))));
        const send = (target) => target[isPlan ? 'plan' : 'load'](name, input, { ...options, state });
        return isInTransaction ? warehouse.transaction(send) : send(warehouse);
      }
      case 'standardize':
        return warehouse.standardize(this.nameOf(landing), name, { ...options, dry_run: isPlan });
      case 'view':
        return warehouse.standardize(this.nameOf(landing), name, { ...options, view: true });
      case 'undo':
        return warehouse.undo(this.#loads.get(load).id);
      case 'mark':
        return warehouse.mark(name, join(this.#path, drop.name), { as });
      default:
        return warehouse[command](name, options);
    }
  }

  async #prune(table) {
    // The latest load must be older than now.
    await sleep(2);
    await this.db.warehouse.prune({ table, older_than: 0 });
  }

  async #write(drop) {
    const path = join(this.#path, drop.name);
    const isWritten = this.folder.get(drop.name) === drop;
    this.folder.set(drop.name, drop);
    if (!isWritten) await writeDrop(path, drop);
    return path;
  }

  #describe(call) {
    const { command, table, drops, drop, landing, load, as, options } = call;
    if (command in STATEMENTS) return STATEMENTS[command](table, call);
    if (command === 'undo') return `undo step ${this.#loads.get(load).step}`;
    if (command === 'mark') return `mark ${drop.name} as ${as}`;
    const contents = (drops ?? []).map((it) => `\n     ${it.name}: ${textOf(it).trim().replaceAll('\n', ' ⏎ ')}`);
    return `${command} ${landing ? `${landing} into ` : ''}${table} ${show({ ...options, state: call.state })}${call.isInTransaction ? ' in a transaction' : ''}${contents.join('')}`;
  }

  rows = (table) => this.db.query(`SELECT * FROM ${this.nameOf(table)}`);
  state = () => this.db.warehouse.state(this.nameOf('t'));
  types = (table) => this.db.types(this.nameOf(table));
  quarantined = async (table) => (this.#quarantines.has(table) ? this.rows(`${table}_quarantine`) : []);

  close() {
    rmSync(this.#path, { recursive: true });
  }
}
