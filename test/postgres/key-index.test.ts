import { KeyIndex, MOST_KEYS, NO_ENTRY, Seen } from '../../adapters/postgres/compare/key-index';

describe('The index of compared keys', () => {
  const view = new DataView(new ArrayBuffer(1024));
  function add(index, side, key, keyBytes = 4, valueBytes = 4) {
    view.setInt32(keyBytes - 4, key);
    return index.add(side, view, 0, keyBytes, keyBytes + valueBytes);
  }

  test.each([4, 500])('takes as many keys of %i bytes as it says, and then gives up', (keyBytes) => {
    const index = new KeyIndex(0);
    let count = 0;
    while (count <= MOST_KEYS && add(index, Seen.Stored, 16 * count, keyBytes) !== NO_ENTRY) count++;
    expect([count, count + 1].map((keys) => KeyIndex.holds(keys, keyBytes))).toEqual([true, false]);
    expect(index.has(add(index, Seen.New, 16, keyBytes), Seen.Equal)).toBe(true);
  });

  test('tells apart values that differ in any one or two bits, or only in length', () => {
    const index = new KeyIndex(0);
    const BYTES = 21;
    const flip = (bit) => view.setUint8(4 + (bit >> 3), view.getUint8(4 + (bit >> 3)) ^ (1 << (bit & 7)));
    let key = 0;
    for (let first = 0; first < 8 * BYTES; first++) {
      for (let second = 0; second <= first; second++) {
        add(index, Seen.Stored, ++key, 4, BYTES);
        for (const bit of new Set([first, second])) flip(bit);
        add(index, Seen.New, key, 4, BYTES);
      }
    }
    add(index, Seen.Stored, 0, 4, 100);
    add(index, Seen.New, 0, 4, 101);
    expect(index.counts).toMatchObject({ both: key + 1, equal: 0 });
  });
});
