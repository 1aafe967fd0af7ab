import { expect, test } from 'vitest';
import { StoreError } from '../../../lib/stores/store.ts';
import { DemandFeed, totalDemand } from './demand-feed.ts';

const NOW = 1_800_000_030;

function storeOf(valueAt) {
  const queryRange = async (_query, { start, end, step }) => {
    const times = Array.from({ length: (end - start) / step + 1 }, (_, index) => start + index * step);
    return {
      series: [{ points: times.map((time) => [time, valueAt(time)]).filter(([, value]) => value !== undefined) }],
    };
  };
  return () => ({ queryRange });
}

test('series add up, and a value that cannot be a demand leaves a gap, not a smaller sum', () => {
  const junk = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -1, 1e308, 0, 2];
  const series = [junk.map((value, time) => [time, value]), junk.map((_, time) => [time, 5])];
  expect(totalDemand({ series: series.map((points) => ({ points })) })).toEqual([
    [5, 5],
    [6, 7],
  ]);
  expect(totalDemand({ series: [{ points: series[0].toReversed() }] })).toEqual([
    [5, 0],
    [6, 2],
  ]);
});

test('reads across an outage give every step once', async () => {
  const feed = new DemandFeed('q', 60);
  const store = storeOf(() => 1);
  const down = () => Promise.reject(new StoreError('Unreachable', 'refused'));
  const points = await feed.read(store, NOW);
  expect(await feed.read(down, NOW + 3600)).toEqual([]);
  expect(feed.fault).toEqual({ reason: 'Unreachable', message: 'refused' });
  points.push(...(await feed.read(store, NOW + 7200)), ...(await feed.read(store, NOW + 7201)));
  expect(points.length).toBeGreaterThan(14 * 1440);
  expect(points.every(([time], index) => time === NOW + 7170 - 60 * (points.length - 1 - index))).toBe(true);
  expect(feed.fault).toBeUndefined();
});

test('an empty answer is not read as zero, and samples that come late are still taken', async () => {
  const feed = new DemandFeed('q', 60);
  const behind = storeOf((time) => (time < NOW ? 9 : undefined));
  await feed.read(behind, NOW);
  expect(await feed.read(behind, NOW + 120)).toEqual([]);
  expect(feed.fault.reason).toBe('NoData');
  expect(
    (
      await feed.read(
        storeOf(() => 9),
        NOW + 180,
      )
    ).map(([time]) => time - NOW),
  ).toEqual([30, 90, 150]);
});

test('a history file replaces the store up to its end, none of it comes early, and a gap follows it', async () => {
  const feed = new DemandFeed('q', 60, [
    [NOW - 30, 1],
    [NOW + 30, 2],
  ]);
  const store = storeOf(() => 9);
  expect(await feed.read(store, NOW)).toEqual([[NOW - 30, 1]]);
  expect(await feed.read(store, NOW + 180)).toEqual([
    [NOW + 30, 2],
    [NOW + 150, 9],
  ]);
});
