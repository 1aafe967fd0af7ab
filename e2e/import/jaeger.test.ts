// Sends traces to a real Jaeger, and imports them from its query service.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { kubewalk } from '../../tools/kubewalk-process.ts';
import { startJaeger } from '../support/jaeger.ts';
import { waitFor } from '../support/process.ts';

/** More than two searches return. */
const TRACES = 450;
const START = Math.floor(Date.now() / 1000) - 600;
let [jaeger, url] = [undefined, ''];

function traceOf(number) {
  const traceId = (number + 1).toString(16).padStart(16, '0');
  const span = (id, serviceName, offset, duration) => ({
    ...{ traceId, id: `000000000000000${id}`, parentId: id > 1 ? '0000000000000001' : undefined, kind: 'SERVER' },
    ...{ name: number % 3 ? 'browse' : 'buy', localEndpoint: { serviceName } },
    ...{ timestamp: (START + number) * 1e6 + offset, duration },
  });
  return [span(1, 'web', 7, 10_000), span(2, 'api', 2007, 5000)];
}

beforeAll(async () => {
  jaeger = await startJaeger();
  url = jaeger.url;
  const body = JSON.stringify(Array.from({ length: TRACES }, (_, number) => traceOf(number)).flat());
  const headers = { 'content-type': 'application/json' };
  await waitFor(
    'Jaeger to take spans',
    async () => (await fetch(jaeger.zipkinUrl, { method: 'POST', headers, body })).ok,
  );
  await waitFor('Jaeger to store them', async () => {
    const { data } = await (await fetch(`${url}/api/traces?service=web&limit=1000`)).json();
    return data.flatMap(({ spans }) => spans).length === 2 * TRACES;
  });
}, 1_800_000);
afterAll(() => jaeger?.stop());

const imported = (...words) => kubewalk(['import', url, '--no-check', ...words]);

test('all traces of the range arrive, over several searches', async () => {
  const { status, stdout, stderr } = await imported('--service', 'web');
  expect([status, stderr]).toEqual([0, expect.stringContaining('read 900 spans of 450 requests through 2 services')]);
  expect(stdout).toMatch(/name: browse\s+weight: 300.*FORWARD api.*name: buy\s+weight: 150/s);
});

test('the range, the operation and the limit select traces', async () => {
  const range = ['--service', 'web', '--from', `${START + 30}`, '--to', `${START + 120}`];
  expect((await imported(...range, '--operation', 'buy')).stderr).toContain('fetched 30 traces from Jaeger');
  expect((await imported(...range, '--limit', '20')).stderr).toMatch(/fetched 20 traces.*raise --limit/s);
});

test('a wrong service is answered with the right ones', async () => {
  const { status, stderr } = await imported('--service', 'wbe');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no traces of "wbe".*"api", "web"/)]);
});
