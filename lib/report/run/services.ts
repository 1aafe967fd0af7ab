import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import { InputError } from '../../base/errors.ts';
import { type FinishedRun, figuresOf } from '../../run/finished-run.ts';
import { nodeWindowOf } from '../../run/node-window.ts';
import { parseScript } from '../../walk/script/parse.ts';
import type { Command } from '../../walk/script/script.ts';
import { replicaSecondsOf } from './curves.ts';

export interface ServiceFigures extends NodeFigures {
  /** The service's own time for one client request, summed over all the calls that the request makes to it. */
  msPerRequest?: number;
  /** The service's share of the own time of all services, from 0 to 1. */
  share?: number;
}

export interface ServiceCall {
  /** The calling service. It is absent when the clients make the call. */
  from?: string;
  to: string;
}

/** The total over all services. It is undefined if any service lacks the figure, because a partial sum would mislead. */
export function totalOf(services: ServiceFigures[], figure: 'replicaSeconds' | 'cpuSeconds'): number | undefined {
  const known = services.flatMap((service) => service[figure] ?? []);
  return known.length > 0 && known.length === services.length ? known.reduce((a, b) => a + b) : undefined;
}

/** The figures of each node, sorted so that the nodes that took the most time come first. */
export function servicesOf(run: FinishedRun): ServiceFigures[] {
  const results = figuresOf(run);
  const { planned, dropped, from } = nodeWindowOf(results);
  const nodes = new Map((results?.nodes ?? []).map((node) => [node.name, { ...node }]));
  for (const series of run.stored?.pods ?? []) {
    const node = nodes.get(series.node) ?? { name: series.node };
    node.replicaSeconds ??= replicaSecondsOf(series, run.stored?.result.duration ?? 0, from);
    nodes.set(series.node, node);
  }
  const sent = planned - dropped;
  const services = [...nodes.values()].map((node): ServiceFigures => {
    const spentMs = node.requests === 0 ? 0 : (node.ownMs ?? Number.NaN) * (node.requests ?? Number.NaN);
    return { ...node, msPerRequest: Number.isFinite(spentMs / sent) ? spentMs / sent : undefined };
  });
  const total = services.reduce((sum, { msPerRequest = 0 }) => sum + msPerRequest, 0);
  return services
    .map((service) => ({
      ...service,
      share: total > 0 && service.msPerRequest !== undefined ? service.msPerRequest / total : undefined,
    }))
    .sort((a, b) => (b.msPerRequest ?? -1) - (a.msPerRequest ?? -1));
}

function commandsOf(script: string): Command[] {
  try {
    // The files that distributions replay are not available here. They do not affect the calls, so a constant replaces them.
    return parseScript(script.replace(/\b(file:|(pmf|cdf):\S*file=)\S+/gi, '1')).commands;
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Which service calls which, according to the scenario's scripts. */
export function callsOf({ scenario }: FinishedRun): ServiceCall[] {
  const calls = new Map<string, ServiceCall>();
  const follow = (commands: Command[], node: string): void => {
    for (const command of commands) {
      if (!('body' in command)) continue;
      if (!('to' in command)) follow(command.body, node);
      else for (const to of [command.to].flat()) visit(node, to, command.body);
    }
  };
  const visit = (from: string | undefined, to: string, body: Command[]): void => {
    calls.set(`${from ?? ''} ${to}`, { from, to });
    follow(body, to);
  };
  for (const { to, script = '' } of scenario.spec.requests) visit(undefined, to, commandsOf(script));
  return [...calls.values()];
}
