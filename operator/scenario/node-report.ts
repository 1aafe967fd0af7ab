import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { messageOf } from '../../lib/base/errors.ts';
import type { NodeQuery, NodeReport } from '../../lib/run/lifecycle/driver.ts';
import { readNodeFigures } from '../../lib/stores/node-usage/node-figures.ts';
import { StoreError } from '../../lib/stores/store.ts';
import { openStore } from '../shared/open-store.ts';
import { type Dependencies, replicaCountsOf, topologyOf } from './dependencies.ts';
import type { ExternalPods } from './external-pods.ts';
import { readExternalReport } from './external-report.ts';

/** How long to wait for the first scrape after the run. It is longer than the usual scrape interval of a minute. */
const SCRAPE_WAIT_SECONDS = 90;
/** How long to retry a datasource that fails. */
const RETRY_SECONDS = 15;

const missing = (why: string, final = true): NodeReport => ({ final, warnings: [`results.nodes is missing: ${why}`] });

/** Reads from the scenario's datasource what each node did during the run. */
export async function readNodeReport(
  dependencies: Dependencies,
  scenario: Scenario,
  query: NodeQuery,
  externalPods: ExternalPods,
  withEdges: boolean,
): Promise<NodeReport> {
  const { start, measuredFrom, end, drained, hasBacklog } = query;
  const { metadata, spec } = scenario;
  const { namespace } = metadata;
  const waited = epochSeconds() - drained;
  const nodes = replicaCountsOf(dependencies, scenario).map(({ node, ready }) => ({ name: node, replicas: ready }));
  const all = topologyOf(dependencies, scenario)?.spec.nodes ?? [];
  if (all.length === 0) return missing('the topology was deleted');
  if (end <= start) return missing('no load was sent');
  try {
    const store = openStore(dependencies.context, namespace, spec.datasources);
    const report = await readNodeFigures(store, {
      namespace,
      topology: spec.topology,
      nodes,
      start,
      measuredFrom,
      end,
      drained,
      withEdges,
    });
    // The store counts running pods. That is the number of ready pods only for nodes without a start-up delay.
    const delayed = all.filter(({ startupDelay }) => startupDelay);
    const pods = Object.entries(report.pods)
      .filter(([node]) => !delayed.some(({ name }) => name === node))
      .map(([node, points]) => ({
        node,
        times: points.map(([time]) => Math.max(0, Math.round(time - start))),
        ready: points.map(([, count]) => count),
      }));
    const externals = await Promise.all(
      all
        .filter(({ external }) => external)
        .map(({ name }) =>
          readExternalReport(store, { namespace, name }, externalPods.byNode.get(name), {
            ...query,
            start: measuredFrom,
          }),
        ),
    );
    // Scrapes are too far apart to tell the work before the end of the load from the work after it.
    const standIns = hasBacklog ? report.nodes.map(({ rate: _, ...figures }) => figures) : report.nodes;
    const byName = new Map([...standIns, ...externals.map(({ figures }) => figures)].map((one) => [one.name, one]));
    const notes = externals.flatMap(({ figures, note }) => (note ? `node ${figures.name}: ${note}` : []));
    return {
      final: [report, ...externals].every(({ complete }) => complete) || waited > SCRAPE_WAIT_SECONDS,
      nodes: all.map(({ name }) => byName.get(name) ?? { name }),
      edges: report.edges && [...report.edges],
      pods,
      warnings: [...report.notes, ...notes],
    };
  } catch (error) {
    const permanent = error instanceof StoreError && ['NoDatasource', 'InvalidDatasource'].includes(error.reason);
    return missing(messageOf(error), permanent || waited > RETRY_SECONDS);
  }
}
