import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { BackfillQueue } from './backfill-queue.ts';

const never = () => new Promise(() => {});

test('no more than four histories are in memory at once, and one that fails frees its place', async () => {
  const queue = new BackfillQueue(3600);
  let [held, most] = [0, 0];
  const read = async () => {
    most = Math.max(most, ++held);
  };
  const learn = async () => {
    await nextTurn();
    held--;
    throw new Error('lost');
  };
  const ends = await Promise.allSettled(Array.from({ length: 9 }, () => queue.run(read, learn)));
  expect([most, ends.map(({ reason }) => reason.message)]).toEqual([4, Array(9).fill('lost')]);
});

test('a store that hangs does not delay other backfills', async () => {
  const queue = new BackfillQueue(0.01);
  for (let count = 0; count < 5; count++) void queue.run(never, never);
  const echo = async (value) => value;
  expect(await queue.run(() => echo('learnt'), echo)).toBe('learnt');
});
