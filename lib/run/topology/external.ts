import { isIP } from 'node:net';
import type { External } from '../../api/fields/external.ts';
import type { Topology } from '../../api/kinds/topology.ts';
import { ownServiceName, podsServiceName } from '../../api/names.ts';
import { InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import type { TopologyFile, TopologyNode } from '../../walk/node/topology-file.ts';
import { allCommands, isCall, type Script } from '../../walk/script/script.ts';
import { type LoadRule, refusalBeforeLookUp } from '../../walk/transport/load-rule.ts';
import type { HostPort } from '../../walk/wire/address.ts';

/** The parts of a real service's address. */
interface Target {
  transport: 'http' | 'https';
  host: string;
  port: number;
  authority: string;
  basePath: string;
}

export function parseTarget(text: string): Target {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || url.port === '0') throw new InputError(`${quoted(text)} is not a valid URL: check its host and its port`);
  const transport = url.protocol === 'https:' ? 'https' : 'http';
  return {
    transport,
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (transport === 'https' ? 443 : 80)),
    authority: url.host,
    basePath: url.pathname.replace(/\/+$/, ''),
  };
}

function targetOf({ url, service = '', port = 0, scheme }: External): Target {
  if (url !== undefined) return parseTarget(url);
  const transport = scheme === 'HTTPS' ? 'https' : 'http';
  const authority = port === (transport === 'https' ? 443 : 80) ? service : `${service}:${port}`;
  return { transport, host: service, port, authority, basePath: '' };
}

/** The Service of the namespace that an external node names, by `service` or by `url`, if it names one. */
export function serviceOf(external: External, namespace: string): { name: string; port: number } | undefined {
  const { host, port } = targetOf(external);
  const name = external.service ?? (host === 'localhost' ? undefined : ownServiceName(host, namespace));
  return name === undefined ? undefined : { name, port };
}

function localTargetOf({ localUrl, url, service, port }: External): Target {
  const text = localUrl ?? url;
  if (text !== undefined) return parseTarget(text);
  throw new InputError(
    `a run on one machine cannot reach the Service ${service}: add --cluster, or say where the service runs here, as in localUrl: http://127.0.0.1:${port}`,
  );
}

/**
 * Describes an external node to those who call it. Without a rule the description is for a simulation, where it leads
 * to the node's stand-in.
 */
export function externalEntry(
  { metadata }: Topology,
  name: string,
  external: External,
  rule: LoadRule | undefined,
): TopologyNode {
  const isLocal = rule?.place === 'machine';
  const { transport, host, port, authority, basePath } = isLocal ? localTargetOf(external) : targetOf(external);
  const ownName = external.service && !isLocal ? `${host}.${metadata.namespace}.svc` : host.replace(/\.$/, '');
  const tls = { serverName: isIP(host) === 0 ? ownName : undefined, ...external.tls };
  const common = { authority, basePath, http2: external.protocol === 'HTTP2', tls };
  if (!rule || (!isLocal && serviceOf(external, metadata.namespace))) {
    return { transport, host: podsServiceName(metadata.name, name), port, external: { ...common, headless: true } };
  }
  return { transport, host, port, external: { ...common, allowed: rule } };
}

/** The external nodes that a rule applies to, each with the field that describes it. */
export function ruledNodes(
  { spec }: Topology,
  file: TopologyFile,
): (HostPort & { name: string; field: string; rule: LoadRule })[] {
  return spec.nodes.flatMap(({ name }, index) => {
    const { host = '', port = 0, external } = file.nodes[name] ?? {};
    return external?.allowed
      ? { name, host, port, rule: external.allowed, field: `spec.nodes[${index}].external` }
      : [];
  });
}

/** Throws InputError if it is certain, without asking DNS, that load may not go to one of the external nodes. */
export function checkLoadTargets(topology: Topology, file: TopologyFile): void {
  for (const { host, port, rule, field } of ruledNodes(topology, file)) {
    const refusal = refusalBeforeLookUp(rule, host, port);
    if (refusal !== undefined) throw new InputError(`${field}: ${refusal}`);
  }
}

/** Throws InputError if an external node has nothing to stand for it in a simulation. */
export function checkSimulatedExternals({ spec }: Topology): void {
  const index = spec.nodes.findIndex(({ external }) => external && !external.script);
  if (index < 0) return;
  throw new InputError(
    `spec.nodes[${index}].external: a simulation cannot call the real service ${spec.nodes[index]?.name}: add a script that stands for one of its requests, as in script: COMPUTE 2ms`,
  );
}

export const hasExternals = ({ spec }: Topology): boolean => spec.nodes.some(({ external }) => external);

/** Throws InputError if a FORWARD or a SEND names an external node, which could not run the commands. */
export function checkNoScriptSentTo(script: Script, isExternal: (name: string) => boolean): void {
  for (const command of allCommands(script.commands)) {
    if (isCall(command)) continue;
    const name = command.op === 'forward' || command.op === 'send' ? [command.to].flat().find(isExternal) : undefined;
    if (name === undefined) continue;
    throw new InputError(
      `line ${command.line}: ${name} is a real service, which cannot run commands: call it like CALL ${name} GET /`,
    );
  }
}
