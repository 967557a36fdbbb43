import { createHash, randomBytes } from 'node:crypto';
import { hashOf } from '../../src/load/select/fingerprints';
import { fileBytesAhead } from '../../src/read/formats/bytes';
import { fileWith } from '../support/files';

test.each([0, 12_345, -1])('a large file that is read ahead has its own hash, less %i bytes', async (less) => {
  const content = randomBytes(10 << 20);
  const size = content.length - less;
  const bytes = fileBytesAhead(fileWith('large.bin', content), 'large.bin', size);
  expect(await hashOf(bytes)).toBe(createHash('sha256').update(content.subarray(0, size)).digest('hex'));
});
