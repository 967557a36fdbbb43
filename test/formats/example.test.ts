import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

test('the data frame example loads its three rows', () => {
  const example = join(__dirname, '../../examples/dataframes/load.js');
  const output = execFileSync(process.execPath, [example]).toString();
  expect(output).toMatch(/ADD COLUMN "?price[^]*bolt[^]*nut[^]*washer.*0\.05/);
});
