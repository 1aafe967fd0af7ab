import type { TopologyNode, TopologySpec } from '../../api/kinds/topology.ts';
import { parseDuration } from '../../base/duration.ts';
import { at, InputError } from '../../base/errors.ts';
import { quantityValue } from '../../base/quantity.ts';
import { parseScript } from '../../walk/script/parse.ts';
import { destinationsOf, devicesOf } from '../../walk/script/script.ts';
import { checkCallLoops } from './call-loops.ts';
import { checkHttpFields, checkLocalPorts } from './check-http.ts';
import { checkNoScriptSentTo } from './external.ts';
import { cpuLimitOf, threadsOf } from './node-limits.ts';

const SMALLEST_DEVICE = 4096;

function checkBusyPoll(node: TopologyNode, field: string): void {
  if (!node.busyPoll) return;
  if (node.autoscaling)
    throw new InputError(
      `${field}: cannot be used with autoscaling, because the pods' CPU use would not follow the load`,
    );
  if ((cpuLimitOf(node) ?? Infinity) < threadsOf(node))
    throw new InputError(`${field}: needs a whole core for each thread; raise the CPU limit to ${threadsOf(node)}`);
}

function checkNode({ storage = [], resources, maxQueueTime }: TopologyNode, field: string): void {
  const queueTime = maxQueueTime === undefined ? 1 : parseDuration(maxQueueTime);
  if (queueTime < 0.001 || queueTime > 86_400) {
    throw new InputError(`${field}.maxQueueTime: must be from 1ms to 1d, not ${maxQueueTime}`);
  }
  for (const [index, { size }] of storage.entries()) {
    if (quantityValue(size) >= SMALLEST_DEVICE) continue;
    throw new InputError(
      `${field}.storage[${index}].size: ${size} is less than the minimum of 4Ki; for megabytes, write M or Mi`,
    );
  }
  for (const [name, request] of Object.entries(resources?.requests ?? {})) {
    const limit = resources?.limits?.[name];
    if (limit === undefined || quantityValue(request) <= quantityValue(limit)) continue;
    throw new InputError(`${field}.resources.requests.${name}: ${request} is above the limit of ${limit}`);
  }
}

/** `runner` is the node that runs the script. A named script has none, because any node may run it. */
function checkScript(text: string, nodes: Map<string, TopologyNode>, runner?: string): void {
  const script = parseScript(text);
  const unknown = destinationsOf(script).find(({ destination }) => !nodes.has(destination));
  if (unknown) throw new InputError(`line ${unknown.line}: there is no node "${unknown.destination}"`);
  checkNoScriptSentTo(script, (name) => nodes.get(name)?.external !== undefined);
  if (runner === undefined) return;
  for (const { destination = runner, device, line } of devicesOf(script.commands, runner)) {
    if (device < (nodes.get(destination)?.storage?.length ?? 0)) continue;
    throw new InputError(
      `line ${line}: the node ${destination} has no storage device ${device}: add it to its storage`,
    );
  }
}

/** Checks the parts of a topology that its schema cannot check. Errors name the field and, in a script, the line. */
export function checkTopology({ nodes, scripts = [] }: TopologySpec): void {
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const check = (field: string, script: string | undefined, runner?: string): void => {
    if (script !== undefined) at(`${field}.script`, () => checkScript(script, byName, runner));
  };
  for (const [index, node] of nodes.entries()) {
    const field = `spec.nodes[${index}]`;
    checkNode(node, field);
    checkBusyPoll(node, `${field}.busyPoll`);
    checkHttpFields(node, field);
    check(`${field}.external`, node.external?.script, node.name);
    for (const [place, { script }] of (node.routes ?? []).entries())
      check(`${field}.routes[${place}]`, script, node.name);
  }
  checkLocalPorts(nodes);
  for (const [index, { script }] of scripts.entries()) check(`spec.scripts[${index}]`, script);
  checkCallLoops({ nodes, scripts });
}
