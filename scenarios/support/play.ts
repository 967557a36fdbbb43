import { randomBytes } from 'node:crypto';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Warehouse } from '../../src';
import { Difference, Stage, type Step } from './stage';

export interface Scenario {
  name: string;
  title: string;
  /** Where the story comes from. */
  credit?: string;
  script(stage: Stage): Promise<void>;
}

export interface Outcome {
  name: string;
  title: string;
  credit?: string;
  status: 'passed' | 'failed';
  steps: Step[];
  /** What was expected in the last step, if it failed. */
  difference?: string;
}

interface Audience {
  print(line: string): void;
  /** Ends the script before its next step. */
  signal?: AbortSignal;
}

/** Plays a scenario in a schema and a folder of its own, and removes both. Faults of the target are thrown. */
export async function play(scenario: Scenario, warehouse: Warehouse, { print, signal }: Audience): Promise<Outcome> {
  const { script, ...about } = scenario;
  const { dialect } = warehouse.adapter;
  const schema = dialect.inTargetCase(`driftload_scenario_${randomBytes(6).toString('hex')}`);
  print('');
  print(`== ${about.name}: ${about.title}`);
  if (about.credit) print(about.credit);

  await warehouse.query(dialect.createSchema(schema));
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'driftload-scenario-')));
  const stage = new Stage(warehouse, { schema, folder, signal, print });
  try {
    await script(stage);
    return { ...about, status: 'passed', steps: stage.steps };
  } catch (error) {
    if (!(error instanceof Difference)) throw error;
    const verdict = `FAILED at step ${stage.steps.length} of ${about.name}. ${error.message}`;
    for (const line of ['', ...verdict.split('\n')]) print(line);
    return { ...about, status: 'failed', steps: stage.steps, difference: error.message };
  } finally {
    rmSync(folder, { recursive: true, force: true });
    await warehouse.query(dialect.dropScratchSchema(schema));
  }
}
