import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createNamespace } from '../support/cluster.ts';
import { scenario, secret, topology } from '../support/manifests.ts';

const TOKEN = 'tok-5f3a9c';
let api;

beforeAll(async () => {
  api = await createNamespace('values');
});

afterAll(() => api?.remove());

test('a scenario gets a Secret only once it is labelled, and its value is in no object of the run', async () => {
  // The routes match the end of the token, so that the whole token is written only in the Secret.
  const routes = [201, 202].map((status) => ({ path: `/*${TOKEN.slice(-4)}/${status}`, status }));
  await api.apply(
    secret('login', { token: TOKEN, other: 'unused' }),
    { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'rows' }, data: { 'rows.csv': 'code\n201\n202\n' } },
    topology('shop', [{ name: 'web', routes }]),
    scenario('load', {
      load: { arrivals: 'Constant', stages: [{ rate: 20, duration: '1s' }] },
      values: [
        { name: 'login', secretName: 'login' },
        { name: 'rows', csv: { configMap: 'rows' } },
      ],
      requests: [{ name: 'get', to: 'web', http: { path: '/{{login.token}}/{{rows.code}}' } }],
    }),
  );
  await api.until('walkscenarios', 'load', ({ status }) =>
    JSON.stringify(status ?? '').includes('kubectl label secret'),
  );
  expect(await api.list('jobs')).toEqual([]);

  await api.patch('secrets', 'login', { metadata: { labels: { 'kubewalk.io/for-scenarios': 'true' } } });
  const [job] = await api
    .until('walkscenarios', 'load', ({ status }) => status?.launchTime, 240)
    .then(() => api.list('jobs'));
  const configMaps = await api.list('configmaps');
  const finished = await api.until('walkscenarios', 'load', ({ status }) => status?.results, 240);
  expect(finished.status.results).toMatchObject({ succeeded: 20, statusCodes: { 201: 10, 202: 10 } });

  const mounted = job.spec.template.spec.volumes.flatMap(({ secret }) => secret ?? []);
  expect(mounted).toMatchObject([{ secretName: 'login', items: [{ key: 'token' }] }]);
  const packed = [...configMaps, ...(await api.list('configmaps'))].flatMap(({ binaryData = {} }) =>
    Object.values(binaryData),
  );
  const unpacked = packed.map((text) => gunzipSync(Buffer.from(text, 'base64')).toString());
  expect(unpacked.join()).toContain('{{login.token}}');
  expect(JSON.stringify([finished, job, configMaps, unpacked, await api.list('events')])).not.toContain(TOKEN);
});
