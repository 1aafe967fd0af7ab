import { expect, test } from 'vitest';
import { KEEP_REQUESTS_ANNOTATION } from '../../api/kinds/scenario.ts';
import { decodeStoredRun, encodeStoredRun } from '../../walk/results/encoding.ts';
import { shopManifests, simulate } from '../experiments.testing.ts';
import { runScenario } from '../run-scenario.ts';
import { scenarioOf } from '../runner.ts';
import { handOverRequests, lacksRequests } from './request-rows.ts';

const requests = [
  { name: 'slow', to: 'web', script: 'SLEEP exp:2s', timeout: '5s' },
  { name: 'faulty', to: 'web', script: 'FAIL prob=0.5' },
];
const manifestsWith = (rate) =>
  shopManifests('', { clients: 2, warmUp: '2s', requests, load: { stages: [{ rate, duration: '10s' }] } });

/** Takes the way of a cluster's requests: from the clients, through the merged and stored result, to the listener. */
async function handedOver(manifests) {
  scenarioOf(manifests).object.metadata.annotations = { [KEEP_REQUESTS_ANNOTATION]: 'true' };
  const { scenario, stored } = await simulate(manifests);
  const rows = [];
  const run = handOverRequests({ scenario, stored: decodeStoredRun(encodeStoredRun(stored)) }, (row) => rows.push(row));
  return { run, rows };
}

test('the requests in a stored result are those that the clients saw', async () => {
  const seen = [];
  const options = { simulate: true, simulation: { networkDelay: 0 }, onRequest: (row) => seen.push(row) };
  await runScenario(manifestsWith(30), options);
  const { run, rows } = await handedOver(manifestsWith(30));
  expect(new Set(seen.map(({ outcome }) => outcome)).size).toBe(3);
  expect(rows).toEqual(
    seen
      .sort((a, b) => a.client - b.client)
      .map((row) => ({ ...row, plannedAt: expect.closeTo(row.plannedAt, 5), latency: expect.closeTo(row.latency, 6) })),
  );
  expect([lacksRequests(run), run.stored.result.keptRequests]).toEqual([false, undefined]);
});

test('of a run with too many requests, none is handed over', async () => {
  const { run, rows } = await handedOver(
    shopManifests('REPLY', { load: { stages: [{ rate: 61_000, duration: '1s' }] } }),
  );
  expect([rows.length, lacksRequests(run)]).toEqual([0, true]);
});
