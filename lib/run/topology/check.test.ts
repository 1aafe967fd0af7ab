import { expect, test } from 'vitest';
import { topology } from '../../api/manifest.testing.ts';
import { checkTopology } from './check.ts';

const withNode = (node) => ({ nodes: [{ name: 'web' }, { name: 'db', ...node }] });

test.each([
  [withNode({ name: 'web' }), 'spec.nodes[1].name: "web" is used twice'],
  [withNode({ storage: [{ size: '256m' }] }), 'spec.nodes[1].storage[0].size: 256m is less than the minimum of 4Ki'],
  [withNode({ storage: [{ size: '256MB' }] }), 'spec.nodes[1].storage[0].size: must be a quantity'],
  [
    withNode({ resources: { requests: { cpu: 1 }, limits: { cpu: '500m' } } }),
    'requests.cpu: 1 is above the limit of 500m',
  ],
  [
    withNode({ autoscaling: { minReplicas: 3, maxReplicas: 2 } }),
    'spec.nodes[1].autoscaling: minReplicas must not exceed',
  ],
  [withNode({ busyPoll: true, autoscaling: { maxReplicas: 2 } }), 'nodes[1].busyPoll: cannot be used with autoscaling'],
  [withNode({ busyPoll: true, resources: { limits: { cpu: '1500m' } } }), 'raise the CPU limit to 2'],
  [withNode({ pod: { serviceAccountName: 'admin' } }), /spec.nodes\[1\].pod: .*serviceAccountName/],
  [
    withNode({ pod: { annotations: { 'container.apparmor.security.beta.kubernetes.io/kubewalk': 'unconfined' } } }),
    'AppArmor',
  ],
  [
    { ...withNode({}), scripts: [{ name: 'a', script: 'SLEEP 1ms\nFORWARD cache\nREPLY 1B' }] },
    'spec.scripts[0].script: line 2: there is no node "cache"',
  ],
])('%j is refused, naming the field', (spec, message) => {
  expect(() => checkTopology(topology(spec).spec)).toThrow(message);
});
