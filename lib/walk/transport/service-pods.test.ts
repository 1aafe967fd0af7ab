import { expect, test } from 'vitest';
import { namespaceDomain, podsOfService } from './service-pods.ts';

const SERVICE = 'cart.shop.svc.cluster.local';

function resolver(pods, records) {
  const answer = (found) => (found?.length ? Promise.resolve(found) : Promise.reject({ code: 'ENOTFOUND' }));
  const ofFamily = (isVersion6) => (name) => answer(records[name]?.filter((one) => one.includes(':') === isVersion6));
  return {
    resolveSrv: (name) => answer(name === `_data._tcp.${SERVICE}` && pods.map(([name, port]) => ({ name, port }))),
    resolve4: ofFamily(false),
    resolve6: ofFamily(true),
  } as never;
}

const [a, b, c] = ['a', 'b', 'c'].map((pod) => `${pod}.${SERVICE}`);
const RECORDS = { [SERVICE]: ['192.0.2.1', '192.0.2.2'], [a]: ['192.0.2.1'], [b]: ['192.0.2.2'], [c]: ['2001:db8::1'] };
const places = async (...pods) =>
  (await podsOfService(resolver(pods, RECORDS), SERVICE)).map(({ host, port }) => `${host} ${port}`);

test('each pod is listed once, with its own port', async () => {
  expect(await places([a, 80], [b, 80])).toEqual(['192.0.2.1 80', '192.0.2.2 80']);
  expect(await places([a, 80], [b, 81])).toEqual(['192.0.2.1 80', '192.0.2.2 81']);
  expect(await places([a, 80], [b, 80], [c, 80])).toEqual(['192.0.2.1 80', '192.0.2.2 80']);
  expect(await places([c, 80])).toEqual(['2001:db8::1 80']);
});

test('a pod that lacks the named port gets no load', async () => {
  expect(await places([b, 80])).toEqual(['192.0.2.2 80']);
});

test('a Service that has no pods, a cluster IP or another name behind it leads nowhere', async () => {
  expect([await places(), await places([SERVICE, 80]), await places(['shop.example.org', 80])]).toEqual([[], [], []]);
});

test("the namespace's domain is the first entry of a pod's search path", () => {
  expect(namespaceDomain('nameserver 192.0.2.9\nsearch shop.svc.k8s.example. svc.k8s.example\n')).toBe(
    'shop.svc.k8s.example',
  );
  expect(() => namespaceDomain('search example.org\n')).toThrow('only from a pod');
});
