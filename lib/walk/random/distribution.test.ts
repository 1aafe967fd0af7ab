import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../base/errors.ts';
import { parseDistribution, parseValue, upperBound } from './distribution.ts';
import { meanOf } from './mean.ts';
import { Random } from './random.ts';
import { sampler } from './sampler.ts';

const N = 20_000;
/** Kolmogorov and Smirnov's bound at the 0.1% level. */
const KS_BOUND = 1.95 / Math.sqrt(N);

function draws(text, count, unit = 'count', file = '') {
  const draw = sampler(
    parseDistribution(text, unit, () => file),
    new Random(7),
  );
  return Array.from({ length: count }, () => draw());
}

function distance(values, cdf) {
  const sorted = values.toSorted((a, b) => a - b);
  return Math.max(...sorted.map((value, rank) => Math.abs(cdf(value) - (rank + 0.5) / sorted.length))) + 0.5 / N;
}

/** Abramowitz and Stegun 26.2.17, good to 1e-7. */
function normal(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const series = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153].reduce(
    (sum, b) => (sum + b) * t,
    0,
  );
  const tail = (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  return z < 0 ? tail : 1 - tail;
}
const exponential = (mean) => (x) => 1 - Math.exp(-x / mean);
const erlang4 = (x) => 1 - Math.exp(-x) * (1 + x + x ** 2 / 2 + x ** 3 / 6);
const between = (cdf, low, high) => (x) => (cdf(x) - cdf(low)) / (cdf(high) - cdf(low));

describe('draws fit the distribution', () => {
  test.each([
    ['unif:min=2:max=10', (x) => (x - 2) / 8],
    ['exp:5', exponential(5)],
    ['exp:5:min=2:max=9', between(exponential(5), 2, 9)],
    ['norm:100:std=10', (x) => normal((x - 100) / 10)],
    ['norm:1:std=2', between((x) => normal((x - 1) / 2), 0, 100)],
    ['lognorm:xavg=-1:xstd=0.5', (x) => normal((Math.log(x) + 1) / 0.5)],
    ['lognorm:10:std=10', (x) => normal((Math.log(x) - Math.log(10 / Math.SQRT2)) / Math.sqrt(Math.LN2))],
    ['gamma:k=4:scale=3', (x) => erlang4(x / 3)],
    ['gamma:12:std=6', (x) => erlang4(x / 3)],
    ['gamma:k=0.5:scale=2', (x) => 2 * normal(Math.sqrt(x)) - 1],
    ['cdf:0@0:10@90%:110@1', (x) => (x < 10 ? 0.09 * x : 0.9 + (x - 10) / 1000)],
  ])('%s', (text, cdf) => {
    const values = draws(text, N);
    expect(distance(values, cdf)).toBeLessThan(KS_BOUND);
    const stretched = values.map((value) => value * 1.1);
    expect(distance(stretched, cdf)).toBeGreaterThan(KS_BOUND);
    const mean = values.reduce((sum, value) => sum + value) / N;
    expect(meanOf(parseDistribution(text, 'count')) / mean).toBeCloseTo(1, 1);
  });

  test.each([
    ['pmf:1@5:2@3:7@0:9@2', ''],
    ['pmf:file=w.csv', 'value;share\r\n1;50%\r\n2;0.3\r\n9;0.2\r\n'],
  ])('%s', (text, file) => {
    const values = draws(text, N, 'count', file);
    const deviation = (value, share) => (values.filter((one) => one === value).length - N * share) ** 2 / (N * share);
    // Chi-squared with two degrees of freedom, at the 0.1% level.
    expect(deviation(1, 0.5) + deviation(2, 0.3) + deviation(9, 0.2)).toBeLessThan(13.8);
    expect(new Set(values)).toEqual(new Set([1, 2, 9]));
  });
});

test('k and scale decide a gamma that is also given a mean, as in DistWalk', () => {
  expect(parseDistribution('gamma:20:k=2:scale=2', 'count')).toEqual({ kind: 'gamma', min: 0, shape: 2, scale: 2 });
});

test("a log-normal's logarithm is that of microseconds, as a bare time is", () => {
  expect(draws(`lognorm:xavg=${Math.log(2000)}:xstd=0`, 1, 'time')[0]).toBeCloseTo(0.002, 9);
});

test.each([
  ['aseq:min=1:max=3', [1, 2, 3, 3]],
  ['aseq:min=10:max=35:step=10', [10, 20, 30, 30]],
  ['aseq:min=1:max=5:step=-2', [5, 3, 1, 1]],
  ['aseq:min=0.1:max=0.3:step=0.1', [0.1, 0.2, 0.3, 0.3]],
  ['gseq:min=1k:max=5k', [1000, 2000, 4000, 4000]],
  ['gseq:min=2:max=8:step=0.5', [8, 4, 2, 2]],
  ['aseq:1000:max=2000', [1000, 1001, 1002, 1003]],
  ['aseq:4:min=1:max=6', [4, 5, 6, 6]],
  ['aseq:7:min=3:step=-2', [7, 5, 3, 3]],
  ['gseq:1:max=16', [1, 2, 4, 8]],
  ['gseq:8:min=2:max=64:step=0.5', [8, 4, 2, 2]],
])('%s stays at its last value', (text, values) => expect(draws(text, 4)).toEqual(values));

test.each([
  ['file:f', '\uFEFF5\r\n7\r\n', [5e-6, 7e-6, 5e-6]],
  ['file:f:col=1:unit=ms', 'name,ms\na,"5"\n# note\nb,7\nc,\n', [0.005, 0.007, 0.005]],
  ['file:f:col=1:sep=|', 'a|5ms\nb|1s', [0.005, 1, 0.005]],
])('%s replays its column and wraps around', (text, file, values) => {
  expect(draws(text, 3, 'time', file)).toEqual(values);
});

test.each([
  ['100', 'time', 1e-4],
  ['300ms', 'time', 0.3],
  ['1e3ns', 'time', 1e-6],
  ['4KB', 'size', 4000],
  ['4kib', 'size', 4096],
  ['1M', 'size', 1e6],
  ['2.5k', 'count', 2500],
])('%s as a %s is %d', (text, unit, value) => expect(parseValue(text, unit)).toBe(value));

test.each([
  ['5m', /not a time/],
  ['-1ms', /negative/],
  ['1e999', /not a time/],
  ['exp:', /not a time/],
  ['pareto:1', /not a distribution/],
  ['norm:5', /needs std/],
  ['exp:5:std=1', /does not take "std"/],
  ['exp:5:max=1:max=2', /twice/],
  ['exp:1ms:min=1s', /fewer than 1 in 1,000/],
  ['unif:min=2:max=1', /min is above max/],
  ['gamma:5:std=0', /std must be above 0/],
  ['gseq:min=0:max=8', /min must be above 0/],
  ['aseq:5', /needs max/],
  ['aseq:5:step=-1', /needs min/],
  ['aseq:5:max=4', /first value must lie between/],
  ['gamma:x:k=2:scale=2', /"x" is not a time/],
  ['cdf:1@0.5:2@0.9', /end at probability 1/],
  ['cdf:2@0.5:1@1', /must both rise/],
  ['pmf:1@0', /weight above 0/],
  ['file:f:col=3', /no numbers in column 3/],
  ['file:f:col=1', /f line 1: "1,5" is not a time/],
])('%s is refused', (text, message) => expect(() => draws(text, 1, 'time', 'a;1,5')).toThrow(message));

test('any text is refused as input, or draws finite values within its bound', () => {
  const number = fc.constantFrom('0', '1', '0.5', '-2', '3ms', '1e300', '1e-300', '700', 'x', '');
  const name = fc.constantFrom('', '', 'min=', 'max=', 'std=', 'step=', 'k=', 'scale=', 'xavg=', 'xstd=', '1@');
  const kind = fc.constantFrom('unif', 'exp', 'norm', 'lognorm', 'gamma', 'aseq', 'gseq', 'pmf', 'cdf');
  const part = fc.tuple(name, number).map((words) => words.join(''));
  const shaped = fc.tuple(kind, fc.array(part, { maxLength: 3 })).map((words) => words.flat().join(':'));
  const holds = (text) => {
    try {
      const most = upperBound(parseDistribution(text, 'time'));
      return draws(text, 20, 'time').every((value) => Number.isFinite(value) && value >= 0 && value <= most);
    } catch (error) {
      return error instanceof InputError;
    }
  };
  fc.assert(fc.property(fc.oneof(shaped, shaped, fc.string()), holds), { seed: 1, numRuns: 5000 });
});

test('a seed gives the same values in every release', () => {
  const random = new Random(1, 2, 3);
  expect([random.uint32(), random.uint32(), random.uint32()]).toMatchInlineSnapshot(`
    [
      4288639356,
      2227614295,
      1456797598,
    ]
  `);
});

test('neighbouring seeds and streams are unrelated from their first draw', () => {
  for (const make of [(n) => new Random(n), (n) => new Random(1, n), (n) => new Random(n * 2 ** 32, 1)]) {
    const firsts = Array.from({ length: N + 1 }, (_, n) => make(n).next());
    const sums = firsts.slice(1).map((value, n) => (value - firsts[n] + 1) % 1);
    expect(distance(sums, (x) => x)).toBeLessThan(KS_BOUND);
  }
});
