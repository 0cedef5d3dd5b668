import { expect, it } from 'vitest';
import { ColumnWriter, spread } from '../../src/backends/guided/columns.js';

it('columns leave out fields of zeros and subnormal numbers, and spread back to their rows', () => {
  const [first, second] = [new ColumnWriter(4, 2), new ColumnWriter(4, 2)];
  first.write(0, Float64Array.of(1, 0, 1e-40, 9, 2, 1e-40, 3, 9), 4, 3);
  second.write(3, Float64Array.of(-4, NaN));
  const parts = [first.finish(), second.finish()];
  expect(parts.map(({ length }) => length)).toEqual([4 + 2 * 2, 4 + 2]);
  const rows = spread(new Float32Array(12), { parts, width: 4, days: 2 });
  expect([...rows]).toEqual([1, 0, 0, -4, 2, 0, 3, NaN, 0, 0, 0, 0]);
});
