import { existsSync } from 'node:fs';
import { SCENARIOS } from '../../scenarios/support/all';
import { play } from '../../scenarios/support/play';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const SILENT = { print() {} };

describeTargets('The scenario', (target) => {
  const db = useWarehouse(target);

  /** Plays a script, and checks that nothing is left of its scratch schema and folder. */
  async function playCleanly(scenario, audience = SILENT) {
    let stage;
    try {
      return await play({ ...scenario, script: (given) => scenario.script((stage = given)) }, db.warehouse, audience);
    } finally {
      const session = await db.warehouse.adapter.openSession({});
      const hasSchema = await session.hasSchema(stage.table('').slice(0, -1)).finally(() => session.release());
      expect({ hasSchema, hasFolder: existsSync(stage.folder) }).toEqual({ hasSchema: false, hasFolder: false });
    }
  }

  test.each(SCENARIOS)('$name passes', async (scenario) => {
    const { status, difference, steps } = await playCleanly(scenario);
    expect({ status, difference, last: difference && steps.at(-1) }).toEqual({ status: 'passed' });
  });

  test('that a fault ends is cleaned up too', async () => {
    const script = (stage) => stage.expectTable(stage.table('absent'), [['id']]);
    expect((await failureOf(playCleanly({ name: 'faulty', title: '', script }))).code).toBe('sql');
  });

  if (target.name !== 'memory') return;

  const loading = (stage, row) => stage.warehouse.load(stage.table('t'), [row]);
  test.each([
    ['a value', (stage, t) => stage.expectTable(t, [['id'], [2]])],
    ['the type of a value', (stage, t) => stage.expectTable(t, [['id'], ['1']])],
    ['a name', (stage, t) => stage.expectTable(t, [['key'], [1]])],
    ['a row too few', (stage, t) => stage.expectTable(t, [['id'], [1], [1]])],
    ['a row too many', (stage, t) => stage.expectTable(t, [['id']])],
    ['the type of a column', (stage, t) => stage.expectColumns(t, 'id text')],
    ['a load that is refused', (stage) => stage.expectLoaded(loading(stage, { id: 'x' }))],
    ['drift that is not reported', (stage) => stage.expectLoaded(loading(stage, { id: 2 }), 'id bad_value rescued')],
    ['a refusal that loads', (stage) => stage.expectRefused(loading(stage, { id: 2 }), 'bad_value')],
    ['another refusal', (stage) => stage.expectRefused(loading(stage, { other: 2 }), 'bad_value')],
  ])('fails on %s', async (_, differ) => {
    const printed = [];
    async function script(stage) {
      stage.step('Load.');
      await stage.expectLoaded(loading(stage, { id: 1 }));
      stage.step('Differ.');
      await differ(stage, stage.table('t'));
    }
    const outcome = await playCleanly({ name: 'wrong', title: '', script }, { print: (line) => printed.push(line) });
    expect(outcome).toMatchObject({ status: 'failed', difference: expect.stringMatching(/^Expected/) });
    expect(printed).toContainEqual(expect.stringMatching(/^FAILED at step 2 of wrong/));
  });

  test('stops before its next step once it is interrupted', async () => {
    const interruption = new AbortController();
    const print = (line) => line.startsWith('1. ') && interruption.abort();
    const error = await failureOf(playCleanly(SCENARIOS[0], { print, signal: interruption.signal }));
    expect(error.code).toBe('interrupted');
  });
});
