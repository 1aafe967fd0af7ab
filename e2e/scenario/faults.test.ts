import { expect, test } from 'vitest';
import { FAULTS_PATH, SIGNATURE_HEADER } from '../../lib/walk/node/faults/commands.ts';
import { createNamespace, forward } from '../support/cluster.ts';
import { scenario, topology } from '../support/manifests.ts';
import { waitFor } from '../support/process.ts';

const WAIT_SECONDS = 300;

test('a killed pod restarts into the fault that is in force, and deleting the run ends that fault', async () => {
  await using api = await createNamespace('timed-faults');
  const routes = [{ path: '/charge', status: 201 }];
  const faults = [
    { node: 'web', at: '0s', errorRate: '100%' },
    { node: 'web', at: '1s', kill: 1 },
  ];
  await api.apply(
    topology('shop', [{ name: 'web', routes }]),
    scenario('broken', { load: { arrivals: 'Constant', stages: [{ rate: 5, duration: '10m' }] }, faults }),
  );
  const isBack = ({ status }) => status?.faults?.[1].phase === 'Ended';
  const { status } = await api.until('walkscenarios', 'broken', isBack, WAIT_SECONDS);
  const [{ metadata, status: podStatus }] = await api.list('pods', 'kubewalk.io/node=web');
  expect(status.faults).toMatchObject([{ phase: 'Active', startSeconds: 0 }, { killed: [{ replica: metadata.name }] }]);
  expect(status.faults[1].startSeconds).toBeGreaterThanOrEqual(1);
  expect(podStatus.containerStatuses[0]).toMatchObject({
    restartCount: 1,
    lastState: { terminated: { exitCode: 137 } },
  });

  using data = await forward(api, `pod/${metadata.name}`, 7891);
  using admin = await forward(api, `pod/${metadata.name}`, 9090);
  const charge = async () => (await fetch(`${data.url}/charge`, { method: 'POST' })).status;
  const forged = { method: 'POST', headers: { [SIGNATURE_HEADER]: 'forged' }, body: '{}' };
  expect([await charge(), (await fetch(admin.url + FAULTS_PATH, forged)).status]).toEqual([500, 403]);

  await api.delete('walkscenarios', 'broken');
  // The schedule would expire by itself after 60 s, so a shorter wait shows that the operator took it back.
  await waitFor('the end of the fault', async () => (await charge()) === 201, 40);
});
