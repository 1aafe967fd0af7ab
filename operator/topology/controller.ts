import { PODS } from '../../lib/api/built-in.ts';
import { findCondition } from '../../lib/api/conditions.ts';
import { type Scenario, WalkScenario } from '../../lib/api/kinds/scenario.ts';
import { type Topology, type TopologySpec, type TopologyStatus, WalkTopology } from '../../lib/api/kinds/topology.ts';
import { LABELS, MANAGED_SELECTOR } from '../../lib/api/labels.ts';
import { labelValue, nodeObjectName } from '../../lib/api/names.ts';
import { InputError } from '../../lib/base/errors.ts';
import { topologyFileOf } from '../../lib/run/topology/addresses.ts';
import { checkTopology } from '../../lib/run/topology/check.ts';
import { hasExternals, ruledNodes } from '../../lib/run/topology/external.ts';
import { FaultSigner } from '../../lib/walk/node/faults/commands.ts';
import { refusalBeforeLookUp } from '../../lib/walk/transport/load-rule.ts';
import { defineController } from '../kube/controller.ts';
import type { Reconciliation } from '../kube/reconciliation.ts';
import { loadRuleOf } from '../shared/load-rule.ts';
import { podProblemOf } from '../shared/pods/pod-problem.ts';
import { seriesLabeler } from '../shared/pods/series-labels.ts';
import { runTokens } from '../shared/tokens.ts';
import { topologyApplier } from './applier.ts';
import type { ExternalProblem } from './external-service.ts';
import { type NodeReadiness, readinessOf } from './readiness.ts';
import { ensureTlsSecret } from './tls-secret.ts';
import { configHashOf, configMapOf } from './topology-config.ts';

/**
 * How often to reconcile again for changes that trigger no reconcile: to Secrets, to other objects that have a child's
 * name, to the reason why a pod is waiting, and to users' Services, which are not watched.
 */
const RECHECK_SECONDS = { certificates: 300, stalled: 30, pods: 5, services: 10 };

function isRunning(scenario: Scenario | undefined): boolean {
  const { phase, launchTime } = scenario?.status ?? {};
  return phase === 'Running' || (phase === 'Pending' && launchTime !== undefined);
}

export const topologyController = defineController(WalkTopology, (context, enqueue) => {
  const { client, caches } = context;
  const applier = topologyApplier(context, enqueue);
  const tokenOf = runTokens(client, context.settings.namespace);
  const pods = caches.of(PODS, { labelSelector: MANAGED_SELECTOR });
  const seriesOf = seriesLabeler(caches, (namespace) => {
    for (const { metadata } of caches.of(WalkTopology).list(namespace)) enqueue(metadata);
  });

  const scenarios = caches.of(WalkScenario);
  scenarios.onChange(({ metadata, spec }, { before, now }) => {
    if (isRunning(before) && !isRunning(now)) enqueue({ namespace: metadata.namespace, name: spec.topology });
  });
  const isUnderLoad = ({ metadata }: Topology): boolean =>
    scenarios
      .list(metadata.namespace)
      .some((scenario) => isRunning(scenario) && scenario.spec.topology === metadata.name);

  function firstPodProblem({ metadata: { namespace, name } }: Topology, node: string): string | undefined {
    const ofNode = pods
      .list(namespace)
      .filter(
        ({ metadata: { labels } }) => labels?.[LABELS.topology] === labelValue(name) && labels[LABELS.node] === node,
      );
    return ofNode.map(podProblemOf).find(Boolean)?.message;
  }

  function reportReadiness(
    reconciliation: Reconciliation<TopologySpec, TopologyStatus>,
    problems: Map<string, ExternalProblem>,
  ): void {
    const topology = reconciliation.resource;
    const { name, namespace } = topology.metadata;
    const nodes = topology.spec.nodes.map((node): NodeReadiness & { name: string } => ({
      name: node.name,
      ...(node.external
        ? { readyPods: 0, waitingFor: problems.get(node.name)?.message }
        : readinessOf(node, applier.deployment({ namespace, name: nodeObjectName(name, node.name) }))),
    }));
    const waiting = nodes.filter(({ waitingFor }) => waitingFor);
    const readyNodes = nodes.length - waiting.length;
    const readyPods = nodes.reduce((sum, node) => sum + node.readyPods, 0);
    Object.assign(reconciliation.status, { nodes: nodes.length, readyNodes, readyPods });
    const count = `${readyNodes} of ${nodes.length} nodes are ready`;
    const refused = waiting.find((node) => problems.get(node.name)?.reason === 'LoadRefused');
    const slowest = refused ?? waiting.find(({ overdue }) => overdue) ?? waiting[0];
    if (!slowest) {
      const before = findCondition(reconciliation.stored.status, 'Ready');
      if (before?.status !== 'True') reconciliation.recordEvent({ reason: 'NodesReady', message: count });
      reconciliation.conditions.ready('NodesReady', count);
      return;
    }
    const why = [slowest.waitingFor, firstPodProblem(topology, slowest.name)].filter(Boolean).join('; ');
    const message = `${count}; ${slowest.name}: ${why}`;
    if (refused) reconciliation.conditions.stalled('LoadRefused', message);
    else if (slowest.overdue) reconciliation.conditions.stalled('ProgressDeadlineExceeded', message);
    else reconciliation.conditions.reconciling(problems.get(slowest.name)?.reason ?? 'RollingOut', message);
    reconciliation.requeueAfter(slowest.overdue ? RECHECK_SECONDS.stalled : RECHECK_SECONDS.pods);
  }

  return {
    async reconcile(reconciliation): Promise<void> {
      const topology = reconciliation.resource;
      checkTopology(topology.spec);
      const file = topologyFileOf(topology, seriesOf(topology), loadRuleOf(context.settings));
      const faultKey = new FaultSigner(await tokenOf(topology.metadata.uid ?? '')).publicKey;
      const configMap = configMapOf(topology, { ...file, faultKey });
      try {
        const tls = await ensureTlsSecret(client, topology);
        if (tls) reconciliation.requeueAfter(RECHECK_SECONDS.certificates);
        reconciliation.status.certificateExpiry = tls?.expiry;
        const configHash = configHashOf(file, tls?.certificate);
        // A topology with a refused host is applied too, so that its stand-ins learn that the host is no longer allowed.
        const problems = await applier.apply(topology, configMap, { configHash, holdImage: isUnderLoad(topology) });
        for (const { name, rule, host, port } of ruledNodes(topology, file)) {
          const message = refusalBeforeLookUp(rule, host, port);
          if (message) problems.set(name, { reason: 'LoadRefused', message });
        }
        if (hasExternals(topology)) reconciliation.requeueAfter(RECHECK_SECONDS.services);
        reportReadiness(reconciliation, problems);
      } catch (error) {
        if (error instanceof InputError) reconciliation.requeueAfter(RECHECK_SECONDS.stalled);
        throw error;
      }
    },
    forget: (topology) => applier.forget(topology),
  };
});
