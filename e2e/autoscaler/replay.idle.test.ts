// A day lasts a minute here, so a pod that starts late on a busy machine would miss its morning.
import { test } from 'vitest';
import { demoManifests } from '../../examples/demo-manifests.ts';
import { sharedTrace } from '../../tools/shared-traces.ts';
import { conditionOf } from '../support/api.ts';
import { createNamespace, queryPrometheus } from '../support/cluster.ts';
import { storedRunOf } from '../support/stored-run.ts';
import { firstSecondAbove, floorAt, secondsAhead } from './floor-lead.ts';
import { AUTOSCALERS } from './objects.ts';

const nasa = sharedTrace('nasa-http-1995.csv');
const load = nasa ? 'a day of real web traffic' : 'the made-up day (the real trace is absent)';

/** The requests a second at which the demo's HPA adds a pod: the capacity, times the target, times the tolerance. */
const RATE_PER_POD = 35 * 0.7 * 1.1;
/** Numbers of pods that the daytime load needs, and the night does not. */
const PODS_BY_DAY = [3, 4];
/** The floor must reach each of those counts this long before the load needs it. Following the load is not enough. */
const MIN_LEAD_SECONDS = 3;
/** A time at which the first forecast has been applied, and the day's rise is still far off. */
const NIGHT_SECOND = 3;

test(`${load} passes through three nodes, with the floor ahead of its rise`, async ({ expect }) => {
  await using api = await createNamespace('replay');
  await api.kubectl(['apply', '-f', '-'], { input: demoManifests(nasa) });
  const scenario = await api.untilCondition('walkscenarios', 'one-day', 'Finished', 480);

  const { result, pods } = await storedRunOf(api, scenario);
  const web = pods.find(({ node }) => node === 'web');
  const { points, step } = result.timeline;
  const rates = points.map(({ planned }) => planned);
  expect(step).toBe(1);
  const leads = PODS_BY_DAY.map((count) =>
    secondsAhead(web, count, firstSecondAbove(rates, (count - 1) * RATE_PER_POD)),
  );
  const evidence = JSON.stringify({ leads, times: web.times, floor: web.floor });
  console.log('the seconds by which the floor was ahead of each rise:', evidence);
  expect(Math.min(...leads), evidence).toBeGreaterThanOrEqual(MIN_LEAD_SECONDS);
  // A floor that is always high would also be ahead of every rise.
  expect(floorAt(web, NIGHT_SECOND), evidence).toBeLessThan(PODS_BY_DAY.at(-1));
  expect(conditionOf(scenario, 'Passed')).toMatchObject({ status: 'True' });
  await api.kubectl(['wait', '--for=condition=Passed', 'walkscenario/one-day', '--timeout=30s']);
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
