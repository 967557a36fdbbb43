const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');

/** Runs a whole process. Peak memory and processor time are known for Node's only. */
async function timeProcess([program, ...args]) {
  const preload = program === 'node' ? ['--require', join(__dirname, 'programs/peak-memory.js')] : [];
  const started = performance.now();
  const child = spawn(program === 'node' ? process.execPath : program, [...preload, ...args], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const output = ['', '', '', ''];
  for (const stream of [1, 2, 3]) child.stdio[stream].on('data', (text) => (output[stream] += text));
  const [code] = await once(child, 'close');
  const seconds = (performance.now() - started) / 1000;
  if (code !== 0) throw new Error(`${[program, ...args].join(' ')} exited with ${code}:\n${output[2]}`);
  return { seconds, stdout: output[1], ...JSON.parse(output[3] || '{}') };
}

/** Runs every contender once per round, so that a machine whose speed drifts treats them alike. */
async function race(contenders, rounds) {
  const results = new Map(contenders.map(({ name }) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const { name, prepare, verify, mostRounds = Infinity } of contenders) {
      if (round >= mostRounds) continue;
      const result = await timeProcess(await prepare());
      if (round === 0) await verify?.(result.stdout);
      results.get(name).push(result);
      console.error(`  ${round + 1}/${rounds} ${name}: ${result.seconds.toFixed(2)} s`);
    }
  }
  return results;
}

const median = (values) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
};

module.exports = { race, timeProcess, median };
