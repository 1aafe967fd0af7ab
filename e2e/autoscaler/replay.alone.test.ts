// A day lasts a minute here, so a pod that starts late on a busy machine would miss its morning.
import { test } from 'vitest';
import { demoManifests } from '../../examples/demo-manifests.ts';
import { sharedTrace } from '../../tools/shared-traces.ts';
import { conditionOf } from '../support/api.ts';
import { createNamespace, queryPrometheus } from '../support/cluster.ts';
import { storedRunOf } from '../support/stored-run.ts';
import { AUTOSCALERS } from './objects.ts';

const nasa = sharedTrace('nasa-http-1995.csv');
const load = nasa ? 'a day of real web traffic' : 'the made-up day (the real trace is absent)';

/** The demo's capacity of a pod, at its HPA's target and tolerance. */
const RATE_PER_POD = 35 * 0.7 * 1.1;
/** Counts that the day needs and the night does not. */
const PODS_BY_DAY = [3, 4];

test(`${load} passes through three nodes, with the floor ahead of its rise`, async ({ expect }) => {
  await using api = await createNamespace('replay');
  await api.kubectl(['apply', '-f', '-'], { input: demoManifests(nasa) });
  const scenario = await api.untilCondition('walkscenarios', 'one-day', 'Finished', 480);
  expect(conditionOf(scenario, 'Passed')).toMatchObject({ status: 'True' });
  await api.kubectl(['wait', '--for=condition=Passed', 'walkscenario/one-day', '--timeout=30s']);

  const { result, pods } = await storedRunOf(api, scenario);
  const web = pods.find(({ node }) => node === 'web');
  const { points, step } = result.timeline;
  const rateFrom = (index) =>
    points.slice(index, index + 3).reduce((sum, { planned }) => sum + planned, 0) / (3 * step);
  const rises = PODS_BY_DAY.map((count) => {
    const neededAt = step * (points.findIndex((_, index) => rateFrom(index) > (count - 1) * RATE_PER_POD) + 1);
    const floors = web.floor.filter((_, index) => web.times[index] < neededAt);
    return { count, neededAt, floors };
  });
  console.log('the floors before the load needed each count:', JSON.stringify(rises));
  expect(rises.filter(({ count, floors }) => floors.at(-1) >= count)).not.toEqual([]);
  // A floor that is always high would be ahead of every rise.
  expect(Math.min(...rises.at(-1).floors)).toBeLessThan(PODS_BY_DAY.at(-1));
  expect(Math.max(...web.ready)).toBeGreaterThanOrEqual(PODS_BY_DAY[0]);
  const events = await api.list('events');
  expect(events.filter(({ reason }) => reason === 'SuccessfulRescale')).not.toEqual([]);
  expect((await api.get(AUTOSCALERS, 'shop-web')).status).toMatchObject({ leadTimeSource: 'Measured', ownFloor: 1 });

  const { succeeded, nodes } = scenario.status.results;
  expect(nodes.map(({ name, requests }) => [name, requests > 0])).toEqual([
    ['web', true],
    ['catalog', true],
    ['db', true],
  ]);
  for (const series of ['kubewalk_node_requests_total{node="web",', 'kubewalk_client_requests_total{']) {
    const query = `sum(max_over_time(${series}namespace="${api.namespace}",status="succeeded"}[15m]))`;
    await expect.poll(async () => Math.abs((await queryPrometheus(query))[0].value / succeeded - 1)).toBeLessThan(0.02);
  }
  const gauge = `kubewalk_autoscaler_recommended_replicas{namespace="${api.namespace}",autoscaler="shop-web"}`;
  expect((await queryPrometheus(`max(max_over_time(${gauge}[15m]))`))[0].value).toBeGreaterThan(1);
});
