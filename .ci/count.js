// Prints jest's counts, and fails if a test was skipped for want of a program.
const { readFileSync } = require('node:fs');

const results = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const skipped = results.testResults
  .flatMap(({ assertionResults }) => assertionResults)
  .filter(({ status, title }) => status === 'pending' && !title.startsWith('excused: '));

for (const { fullName } of skipped) console.log(`Skipped: ${fullName}`);
console.log(`${results.numPassedTests} passed, ${results.numFailedTests + results.numRuntimeErrorTestSuites} failed`);
process.exitCode = results.success && skipped.length === 0 ? 0 : 1;
