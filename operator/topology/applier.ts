import pLimit from 'p-limit';
import { CONFIG_MAPS, DEPLOYMENTS, type Deployment, HPAS, NETWORK_POLICIES, SERVICES } from '../../lib/api/built-in.ts';
import type { KubeObject, NamespacedName } from '../../lib/api/kind.ts';
import { WalkAutoscaler } from '../../lib/api/kinds/autoscaler.ts';
import type { Topology, TopologyNode } from '../../lib/api/kinds/topology.ts';
import { LABELS, MANAGED_SELECTOR } from '../../lib/api/labels.ts';
import { nodeObjectName } from '../../lib/api/names.ts';
import { InputError } from '../../lib/base/errors.ts';
import { serviceOf } from '../../lib/run/topology/external.ts';
import type { DesiredObject } from '../kube/client.ts';
import type { OperatorContext } from '../kube/context.ts';
import { CONTAINER } from '../shared/pods/pod-template.ts';
import { Children } from './children.ts';
import { type ExternalProblem, listingServiceOf } from './external-service.ts';
import { autoscalerOf, deploymentOf, FIXED_REPLICAS, hpaOf, networkPolicyOf, servicesOf } from './node-objects.ts';

/** How many nodes of one topology are applied at once. The limit keeps a large topology from delaying the others. */
const NODES_AT_ONCE = 16;

export interface RolloutOptions {
  configHash: string;
  /** Keeps the pods' current image, so that an upgrade of KubeWalk does not replace them during a run. */
  holdImage: boolean;
}

export interface TopologyApplier {
  /**
   * Creates and updates the topology's objects, and deletes those that it no longer needs. It returns the problems of
   * external nodes' Services, by the node's name.
   */
  apply(topology: Topology, configMap: DesiredObject, rollout: RolloutOptions): Promise<Map<string, ExternalProblem>>;
  deployment(target: NamespacedName): Deployment | undefined;
  forget(topology: KubeObject): void;
}

/** Creates the applier. `changed` is called with a topology's name when one of its child objects changes. */
export function topologyApplier(
  context: OperatorContext,
  changed: (topology: NamespacedName) => void,
): TopologyApplier {
  // The selector leaves out the ConfigMaps that hold results, which are too large to cache.
  const configMaps = new Children(context, CONFIG_MAPS, `${MANAGED_SELECTOR},${LABELS.component}=topology`);
  const policies = new Children(context, NETWORK_POLICIES);
  const services = new Children(context, SERVICES);
  const deployments = new Children(context, DEPLOYMENTS);
  const hpas = new Children(context, HPAS);
  const autoscalers = new Children(context, WalkAutoscaler);
  const all = [autoscalers, hpas, deployments, services, policies, configMaps];
  for (const children of all) children.onDrift(changed);
  deployments.onChange(changed);

  /**
   * Prepares a Deployment with a fixed count for an HPA. If an apply drops `replicas` and no other field manager owns
   * it, Kubernetes resets it to 1. So a second manager takes the field first.
   */
  async function handOverReplicas({ metadata, spec }: Deployment): Promise<void> {
    if (!metadata.annotations?.[FIXED_REPLICAS]) return;
    const { name, namespace, resourceVersion } = metadata;
    const held = { metadata: { name, namespace, resourceVersion }, spec: { replicas: spec?.replicas } };
    await context.client.apply(DEPLOYMENTS, held, 'kubewalk-handover');
  }

  /** Deletes a node's HPA, and returns the node to its fixed count. Otherwise the HPA's last count would stay. */
  async function removeAutoscaling(topology: Topology, node: TopologyNode, name: NamespacedName): Promise<void> {
    const hpa = hpas.find(topology, name.name);
    if (!hpa) return;
    const autoscaler = autoscalers.find(topology, name.name);
    const scaleBack = (): Promise<unknown> =>
      context.client.patch(DEPLOYMENTS, name, { spec: { replicas: node.replicas ?? 1 } });
    // After a crash, only the HPA shows that this is still to do. Until the HPA is gone, it may scale the node again.
    await scaleBack();
    if (autoscaler) await context.client.delete(WalkAutoscaler, autoscaler.metadata);
    await context.client.delete(HPAS, hpa.metadata);
    await scaleBack();
  }

  async function applyNode(
    topology: Topology,
    node: TopologyNode,
    { configHash, holdImage }: RolloutOptions,
  ): Promise<void> {
    const { autoscaling } = node;
    const live = deployments.cache.get({
      ...topology.metadata,
      name: nodeObjectName(topology.metadata.name, node.name),
    });
    const held = holdImage && live?.spec?.template.spec?.containers.find(({ name }) => name === CONTAINER)?.image;
    const image = held || context.settings.image;
    const deployment = deploymentOf(topology, node, configHash, { ...context.settings, image });
    await policies.apply(topology, networkPolicyOf(topology, node));
    for (const service of servicesOf(topology, node)) await services.apply(topology, service);
    await deployments.apply(topology, deployment, autoscaling && handOverReplicas);
    if (!autoscaling) return removeAutoscaling(topology, node, deployment.metadata);
    await hpas.apply(topology, hpaOf(topology, node, autoscaling, hpas.cache.get(deployment.metadata)));
    if (autoscaling.predictive) await autoscalers.apply(topology, autoscalerOf(topology, node, autoscaling));
  }

  async function applyExternal(
    topology: Topology,
    { name, external }: TopologyNode,
  ): Promise<ExternalProblem | undefined> {
    const { namespace } = topology.metadata;
    const wanted = external && serviceOf(external, namespace);
    if (!wanted) return undefined;
    const live = await context.client.get(SERVICES, { namespace, name: wanted.name });
    const listing = listingServiceOf(topology, name, wanted, live);
    if (!('metadata' in listing)) return listing;
    await services.apply(topology, listing);
    return undefined;
  }

  return {
    async apply(topology, configMap, rollout): Promise<Map<string, ExternalProblem>> {
      const problems = new Map<string, ExternalProblem>();
      const applyOne = async (node: TopologyNode): Promise<void> => {
        if (!node.external) return applyNode(topology, node, rollout);
        const problem = await applyExternal(topology, node);
        if (problem) problems.set(node.name, problem);
      };
      for (const children of all) children.begin(topology);
      await configMaps.apply(topology, configMap);
      const failures: unknown[] = [];
      await pLimit(NODES_AT_ONCE).map(topology.spec.nodes, async (node, index) => {
        // An invalid node must not block the others. After any other error, stop sending requests to the API server.
        if (failures.some((failure) => !(failure instanceof InputError))) return;
        await applyOne(node).catch((error: unknown) => {
          failures[index] =
            error instanceof InputError ? new InputError(`spec.nodes[${index}]: ${error.message}`) : error;
        });
      });
      const failure = failures.find((one) => one && !(one instanceof InputError)) ?? failures.find(Boolean);
      if (failure) throw failure;
      for (const children of all) await children.prune(topology);
      return problems;
    },
    deployment: (target) => deployments.cache.get(target),
    forget(topology): void {
      for (const children of all) children.forget(topology);
    },
  };
}
