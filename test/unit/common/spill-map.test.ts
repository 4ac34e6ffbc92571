import { expect, test } from 'vitest';
import { SpillMap } from '../../../src/common/spill-map.js';

test('it holds what a Map would, however often it spills and its keys collide', () => {
  const spilling = new SpillMap<string>({ encode: Buffer.from, decode: String }, 100);
  const plain = new Map<string, string>();
  for (let step = 0; step < 30_000; step++) {
    for (const map of [spilling, plain]) map.set(`ké${(step * 7919) % 20_011}`, `v${step}`);
  }
  expect([...plain].filter(([key, value]) => spilling.get(key) !== value)).toEqual([]);
  expect([...spilling].sort()).toEqual([...plain].sort());
  expect(spilling.has('other')).toBe(false);
});
