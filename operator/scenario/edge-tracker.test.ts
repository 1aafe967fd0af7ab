import { expect, test } from 'vitest';
import { edgeCountersFrom } from '../../lib/walk/metrics/edge-counters.ts';
import { EdgeTracker, withPodEdges } from './edge-tracker.ts';

const countsOf = (calls) => new Map(calls ? [['db', edgeCountersFrom((name) => (name === 'calls' ? calls : 0))]] : []);

/** Each moment gives the calls of each running process, or null if it does not answer. A name begins with its node's. */
async function callsAfter([before, during, after], stored = [], isLate = false) {
  let moment = before;
  const processes = () => Object.keys(moment).map((id) => ({ id, node: id.replace(/\d/, ''), address: id }));
  const tracker = new EdgeTracker(async (id) =>
    moment[id] === null ? Promise.reject(new Error('silent')) : { edges: countsOf(moment[id]) },
  );
  await tracker.start(processes(), isLate);
  moment = during;
  tracker.note(processes());
  moment = after;
  const report = { final: true, warnings: [], edges: stored.map((calls) => ['web', countsOf(calls)]) };
  const { edges, warnings } = withPodEdges(report, ['web', 'db'], await tracker.finish(processes()));
  return [new Map(edges).get('web').get('db')?.calls, warnings.length];
}

test.each([
  ['pods that stay, or are added', [{ web1: 5000 }, {}, { web1: 5100, web2: 20 }], [120, 0], [120, 0]],
  ['a pod that goes, of a node that calls none', [{ web1: 0, db1: 0 }, {}, { web1: 100, db2: 0 }], [100, 0], [100, 0]],
  ['a pod that goes', [{ web1: 0, web2: 0 }, {}, { web1: 100 }], [100, 1], [150, 0]],
  ['a pod that comes and goes', [{ web1: 0 }, { web2: 0 }, { web1: 100 }], [100, 1], [150, 0]],
  [
    'a pod that was silent before the run',
    [{ web1: 0, web2: null }, {}, { web1: 100, web2: 9000 }],
    [100, 1],
    [150, 0],
  ],
])(
  'with %s, the calls are exact, come from the datasource, or get a warning',
  async (_name, moments, alone, withStore) => {
    expect(await callsAfter(moments)).toEqual(alone);
    expect(await callsAfter(moments, [150])).toEqual(withStore);
  },
);

test('after a late start, the calls come from the datasource or get a warning', async () => {
  const moments = [{ web1: 20 }, {}, { web1: 150 }];
  expect(await callsAfter(moments, [], true)).toEqual([130, 1]);
  expect(await callsAfter(moments, [150], true)).toEqual([150, 0]);
});
