import { expect, onTestFinished, test } from 'vitest';
import { epochSeconds } from '../../../lib/base/clock.ts';
import { WORKLOAD } from '../../../lib/scaling/demand.testing.ts';
import { resolvePolicyOptions } from '../../../lib/scaling/options.ts';
import { BACKFILLS_AT_ONCE, BackfillQueue } from './backfill-queue.ts';
import { DemandFeed } from './demand-feed.ts';
import { DemandLearner } from './demand-learner.ts';

const INPUTS = { options: resolvePolicyOptions({ step: 600, leadTime: 60, model: 'LastValue' }), workload: WORKLOAD };

const queryRange = async (_query, { start, end, step }) => ({
  series: [{ points: Array.from({ length: (end - start) / step + 1 }, (_, index) => [start + index * step, 85]) }],
});

test.each([
  ['holds the floor', 3600, { isAwaitingData: true, keepsFloor: true, recommendation: { active: false } }],
  [
    'is replaced by its latest steps',
    0,
    { isAwaitingData: false, keepsFloor: true, demand: 85, recommendation: { floor: 10, historyHeld: 501 * 600 } },
  ],
])(
  'a history that waits for its turn %s, and requests a reconcile once it is learnt',
  async (_, interim, meanwhile) => {
    const [turn, woken] = [Promise.withResolvers(), Promise.withResolvers()];
    const backfills = new BackfillQueue(3600);
    const takePlace = () =>
      backfills.run(
        async () => {},
        () => turn.promise,
      );
    void Array.from({ length: BACKFILLS_AT_ONCE }, takePlace);
    const source = {
      feed: new DemandFeed('q', 600),
      openStore: () => ({ queryRange }),
      backfills,
      requestReconcile: woken.resolve,
    };
    const learning = new DemandLearner(source, { reconciliation: 0, interim });
    onTestFinished(() => learning.close());

    expect(await learning.advance(INPUTS)).toMatchObject({ isLoading: true, ...meanwhile });
    turn.resolve();
    await woken.promise;
    expect(await learning.advance(INPUTS)).toMatchObject({
      isLoading: false,
      keepsFloor: false,
      demand: 85,
      recommendation: { floor: 10, historyHeld: 15 * 86_400 },
    });
  },
);

test('a store that hangs does not delay a schedule, and its late answer is still learnt', async () => {
  const [answered, woken] = [Promise.withResolvers(), Promise.withResolvers()];
  const source = {
    feed: new DemandFeed('q', 600).ofLatest(100),
    openStore: () => ({ queryRange: (...given) => answered.promise.then(() => queryRange(...given)) }),
    backfills: new BackfillQueue(),
    requestReconcile: woken.resolve,
  };
  const learning = new DemandLearner(source, { reconciliation: 0.01, interim: 3600 });
  onTestFinished(() => learning.close());
  const schedule = [{ name: 'always', cron: '0 * * * *', duration: 3600, minReplicas: 12 }];
  const inputs = { ...INPUTS, options: { ...INPUTS.options, schedule } };

  expect(await learning.advance(inputs)).toMatchObject({
    isAwaitingData: true,
    recommendation: { active: true, floor: 12 },
  });
  answered.resolve();
  await woken.promise;
  expect(await learning.advance(inputs)).toMatchObject({ isAwaitingData: false, demand: 85 });
});

test('after a restart with no data, a floor for a scheduled demand factor is still charged to the budget', async () => {
  const source = {
    feed: new DemandFeed('q', 600).ofLatest(100),
    openStore: () => ({ queryRange: async () => ({ series: [] }) }),
    backfills: new BackfillQueue(),
    requestReconcile() {},
  };
  const learning = new DemandLearner(source);
  onTestFinished(() => learning.close());
  const schedule = [{ name: 'always', cron: '0 * * * *', duration: 3600, demandFactor: 5 }];
  const budgetState = { until: epochSeconds() - 1000, floor: 5, balance: 50_000, base: [1e6], extra: [0], debt: [0] };
  const workload = { ...WORKLOAD, minReplicas: 1 };
  const inputs = { workload, budgetState, options: { ...INPUTS.options, schedule, maxExtraCost: 0.5 } };

  expect((await learning.advance(inputs)).recommendation.floor).toBe(5);
  const { recommendation } = await learning.advance(inputs);
  expect(recommendation.budgetState.balance).toBeLessThanOrEqual(50_000 - 4 * 1000);
});
