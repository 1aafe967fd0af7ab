import { join } from 'node:path';
import { expect, test } from 'vitest';
import { configureLog } from '../lib/base/log.ts';
import { readManifests } from '../lib/inputs/manifests/read.ts';
import { runScenario } from '../lib/run/run-scenario.ts';

configureLog({ level: 'silent', categories: [] });

async function simulate(scenario, seed) {
  const manifests = readManifests([join(import.meta.dirname, 'retry-storm.yaml')]);
  for (const { object } of manifests) if (object.kind === 'WalkScenario') object.spec.seed = seed;
  const { phase, results } = (await runScenario(manifests, { simulate: true, scenario })).scenario.status;
  const [before, , , longAfter] = results.stages.map(({ errorRate }) => errorRate);
  return { phase, before, longAfter, planned: results.planned, edge: results.edges[0] };
}

test.each([1, 2, 3, 4, 5])(
  'with the seed %d, the storm outlasts its cause unless there is backoff and a breaker',
  async (seed) => {
    const storm = await simulate('storm', seed);
    expect(storm).toMatchObject({ phase: 'Failed', before: expect.closeTo(0, 1), longAfter: 1 });
    expect(storm.edge.calls).toBeGreaterThan(3 * storm.planned);

    const recovered = await simulate('protected', seed);
    expect(recovered).toMatchObject({
      phase: 'Succeeded',
      before: expect.closeTo(0, 1),
      longAfter: 0,
      planned: storm.planned,
    });
    expect(recovered.edge.calls).toBeLessThan(recovered.planned);
    expect(recovered.edge.breakerOpened).toBeGreaterThan(0);
  },
);
