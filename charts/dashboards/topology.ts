import { EDGE_METRICS, NODE_METRICS } from '../../lib/walk/metrics/names.ts';
import type { DashboardSource } from './build-dashboard.ts';
import { linesPanel, meanBy, type Panel, quantileBy, rateBy } from './panels.ts';

const { requests, ownDuration, requestDuration, cpu, ready, memory } = NODE_METRICS;

const ofNodes = (more = ''): string => `{namespace="$namespace", topology="$topology", node=~"$node"${more}}`;
const ALL = ofNodes();

const byNode = (title: string, description: string, unit: string, expr: string): Panel =>
  linesPanel({ title, description, unit }, { expr, legend: '{{node}}' });

const edgeRate = (counter: keyof typeof EDGE_METRICS): string =>
  rateBy('node, destination', EDGE_METRICS[counter] + ALL);

/** A panel with one line for each edge and counter. */
function byEdge(
  title: string,
  description: string,
  unit: string,
  lines: Partial<Record<keyof typeof EDGE_METRICS, string>>,
): Panel {
  const series = Object.entries(lines).map(([counter, label]) => ({
    expr: edgeRate(counter as keyof typeof EDGE_METRICS),
    legend: `{{node}} → {{destination}} ${label}`,
  }));
  return linesPanel({ title, description, unit }, ...series);
}

export const topologyDashboard = (): DashboardSource => ({
  id: 'topology',
  title: 'Topology',
  description: 'The load, the response time and the resource use of each node of a topology.',
  variables: [
    { name: 'namespace', series: ready },
    { name: 'topology', series: `${ready}{namespace="$namespace"}` },
    { name: 'node', series: `${ready}{namespace="$namespace", topology="$topology"}`, many: true },
  ],
  panels: [
    byNode('Rate', 'The requests that reached the node each second.', 'reqps', rateBy('node', requests + ALL)),
    linesPanel(
      { title: 'Ready pods', description: 'The pods of each node that accept requests.', unit: 'short', steps: true },
      { expr: `sum by (node) (${ready}${ALL})`, legend: '{{node}}' },
    ),
    byNode(
      'Own time',
      'The mean time of a request, without the time spent waiting for other nodes. The node with the highest line adds the most latency to each call.',
      's',
      meanBy('node', ownDuration, ALL),
    ),
    byNode(
      'Total time',
      'The mean time of a request, including the time spent waiting for other nodes.',
      's',
      meanBy('node', requestDuration, ALL),
    ),
    byNode(
      'p99 of total time',
      'The value is estimated from histogram buckets.',
      's',
      quantileBy('node', 0.99, requestDuration, ALL),
    ),
    linesPanel(
      {
        title: 'Failed and shed',
        description:
          'The requests that failed, and the requests that an overloaded node refused (shed) without serving them.',
        unit: 'reqps',
      },
      { expr: rateBy('node, status', requests + ofNodes(', status!="succeeded"')), legend: '{{node}} {{status}}' },
    ),
    byEdge(
      'Calls and retries',
      'The calls from each node to each other node, and those of them that were retries.',
      'reqps',
      { calls: 'calls', retries: 'retries' },
    ),
    byEdge(
      'Calls that did not succeed',
      'Calls that failed or timed out, and calls that were never made because a breaker was open or the pool stayed full.',
      'reqps',
      {
        failed: 'failed',
        timedOut: 'timed out',
        breakerRejected: 'rejected by a breaker',
        poolTimedOut: 'timed out in the pool',
      },
    ),
    byEdge('Open breakers', 'The mean number of pods whose breaker was open.', 'short', { breakerOpenSeconds: 'open' }),
    byEdge('Waiting for the pool', 'The mean number of calls that were waiting for a place in a pool.', 'short', {
      poolWaitSeconds: 'waiting',
    }),
    byNode('CPU', "Cores used by all of a node's pods.", 'short', rateBy('node', cpu + ALL)),
    byNode('Memory', "Resident memory of a node's largest pod.", 'bytes', `max by (node) (${memory}${ALL})`),
  ],
});
