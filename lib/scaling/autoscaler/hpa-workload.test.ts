import { expect, test } from 'vitest';
import { hpaWorkloadOf } from './hpa-workload.ts';

const container = (request, limit) => ({
  name: 'c',
  resources: { requests: { cpu: request }, limits: { cpu: limit } },
});
const AT_60 = { averageUtilization: 60 };

function modelOf(containers, target = AT_60, spec = {}) {
  const hpa = { metadata: { namespace: 'shop' }, spec: { metrics: [{ resource: { name: 'cpu', target } }] } };
  const scaled = { kind: 'Deployment', name: 'web', template: { spec: { containers } }, pods: [] };
  return hpaWorkloadOf(hpa, scaled, 60, spec);
}

test.each([
  ['a limit above the request', [container('500m', 2)], AT_60, 4, true],
  ['only a limit', [container(undefined, 2)], AT_60, 1, true],
  ['no limit', [container('500m')], AT_60, 1, false],
  ["a sidecar's generous limit", [container('100m', 2), container('500m', '750m')], AT_60, 1.5, true],
  ['a target that needs more than the request', [container('500m')], { averageUtilization: 160 }, 2, false],
  ['an averageValue', [container('500m', 1)], { averageValue: '250m' }, 4, true],
  ['an averageValue and no limit', [container('500m')], { averageValue: '250m' }, 1.25, false],
])('the limit ratio with %s', (_, containers, target, limitRatio, hasLimit) => {
  expect(modelOf(containers, target)).toMatchObject({
    workload: { limitRatio, isUnlimited: !hasLimit },
    isLimitAssumed: !hasLimit,
  });
});

test('a capacity that the user gives is all that a pod without a limit can serve', () => {
  const demand = { query: 'sum(load)', capacityPerPod: 10, targetUtilization: 100 };
  expect(modelOf([container('500m')], AT_60, { demand }).workload.limitRatio).toBe(1);
});

test('a request rate grows with the CPU limit as CPU use does', () => {
  const demand = { query: 'sum(rate(requests_total[1m]))', capacityPerPod: 200 };
  expect(modelOf([container('500m', 1)], AT_60, { demand })).toMatchObject({
    query: demand.query,
    workload: { podCapacity: 200, limitRatio: 2, targetUtilization: 60 },
  });
});
