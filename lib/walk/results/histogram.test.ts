import fc from 'fast-check';
import hdr from 'hdr-histogram-js';
import { expect, test } from 'vitest';
import { Histogram } from './histogram.ts';

test('a value goes into the bucket that the HDR library itself would choose', () => {
  const nearPowerOfTwo = fc.tuple(fc.nat(33), fc.integer({ min: -1, max: 1 })).map(([power, off]) => 2 ** power + off);
  const agrees = (digits, nanoseconds) => {
    const histogram = new Histogram(digits);
    histogram.record(nanoseconds / 1e9);
    const lowest = new hdr.Float64Histogram(16, 1e6, digits).lowestEquivalentValue(nanoseconds);
    expect(histogram.store().buckets).toEqual([lowest, 1]);
  };
  const values = fc.oneof(nearPowerOfTwo, fc.nat(100_000), fc.nat());
  fc.assert(fc.property(fc.constantFrom(1, 2, 3), values, agrees), { seed: 1, numRuns: 300 });
});
