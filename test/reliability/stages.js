// Shared by the tests and by the script that they preload into the CLI.

const CALLS = ['execute', 'query', 'describe', 'begin', 'commit', 'release'];

/**
 * Calls `onStage(name)` at each point where an operation deals with its target, and waits for it. The names are
 * `before CALL`, `mid-write`, `during commit` and `after commit`. Returns a function that stops it.
 */
function watchStages(adapter, onStage) {
  const { openSession, close } = adapter;
  adapter.openSession = async (purpose) => watched(await openSession.call(adapter, purpose), onStage);
  adapter.close = async () => {
    await onStage('before close');
    return close.call(adapter);
  };
  return () => Object.assign(adapter, { openSession, close });
}

function watched(session, onStage) {
  const wrappers = Object.fromEntries(
    CALLS.map((call) => [
      call,
      async (...args) => {
        await onStage(`before ${call}`, args[0]);
        return session[call](...args);
      },
    ]),
  );
  wrappers.commit = async () => {
    await onStage('before commit');
    const [outcome] = await Promise.allSettled([session.commit(), onStage('during commit')]);
    if (outcome.status === 'rejected') throw outcome.reason;
    await onStage('after commit');
  };
  wrappers.write = (table, batches, scratch) => session.write(table, pausing(batches, 'mid-write', onStage), scratch);
  wrappers.stream = (sql) => pausing(session.stream(sql), 'mid-read', onStage);
  return new Proxy(session, { get: (_, name) => wrappers[name] ?? session[name]?.bind?.(session) ?? session[name] });
}

async function* pausing(items, stage, onStage) {
  for await (const item of items) {
    yield item;
    await onStage(stage);
  }
}

module.exports = { watchStages };
