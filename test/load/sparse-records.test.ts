import { appendFileSync } from 'node:fs';
import { files } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';

describeTargets('Records that each have few of many keys', (target) => {
  const db = useWarehouse(target);
  const records = Array.from({ length: 3000 }, (_, id) => ({
    id,
    [`key_${(id * 7) % 1500}`]: id,
    ...(id % 5 === 0 && { [`key_${1500 + (id % 11)}`]: null }),
  }));
  const landed = async () => (await db.rows('t')).map(({ data }) => data).sort((a, b) => a.id - b.id);

  test('land whole from a file with bad lines, and from its tail', async () => {
    const lines = records.map(
      (it) => `${it.id % 97 ? '' : `{"id":0,"key_3":1,"new_${it.id}":1,]\n`}${JSON.stringify(it)}\n`,
    );
    const path = fileWith('a.jsonl', lines.slice(0, 2010).join(''));
    const options = { landing: 'variant', on_bad_row: 'quarantine' };
    await db.load('t', files(path), options);
    appendFileSync(path, lines.slice(2010).join(''));
    await db.load('t', files(path), options);
    expect(await landed()).toEqual(records);
  });

  test('land whole from code', async () => {
    await db.load('t', records, { landing: 'variant' });
    expect(await landed()).toEqual(records);
  });
});
