import { type Group, groupBy, largestFirst } from '../../base/collections.ts';
import { InputError } from '../../base/errors.ts';
import { counted, listed, quoted } from '../../base/wording.ts';
import { MAX_NODES, MAX_REQUESTS } from '../system-model/manifests.ts';
import { loadsOf, type RecordedLoads } from './queues/loads.ts';
import { RepairCounts } from './repairs.ts';
import type { Span } from './span.ts';
import { allInvocations, type Invocation, invocationOf } from './to-topology/invocations.ts';
import { missingCalleeNames } from './to-topology/missing-callees.ts';
import { distinctNames, withoutIds } from './to-topology/names.ts';
import { buildTrees } from './trees.ts';

/** The requests that a set of spans recorded. */
export interface Recording extends RecordedLoads {
  /** The requests of each kind, the most common kind first. */
  kinds: Group<Invocation>[];
  /** The name of each service's node. */
  nodeNames: Map<string, string>;
  notes: string[];
}

export const kindOf = ({ service, operation }: Invocation): string => JSON.stringify([service, withoutIds(operation)]);

function notesOfNames(nodeNames: Map<string, string>, spans: Span[]): string[] {
  const traced = new Set([...spans.map(({ service }) => service), 'unknown']);
  const inferred = [...nodeNames].flatMap(([service, node]) => (traced.has(service) ? [] : node));
  const renamed = [...nodeNames].flatMap(([service, node]) =>
    node === service ? [] : `${quoted(service)} is ${node}`,
  );
  return [
    inferred.length > 0 &&
      `these services have no spans of their own, and were inferred from their callers: ${listed(inferred, 30)}`,
    renamed.length > 0 && `renamed: ${listed(renamed, 30)}`,
  ].filter((note) => note !== false);
}

/** `sampled` is the share of the requests that were traced. It overrides what the spans say. */
export function recordingOf(spans: Span[], sampled?: number): Recording {
  const repairs = new RepairCounts();
  const trees = buildTrees(spans, repairs);
  const context = { repairs, calleeOf: missingCalleeNames(trees, repairs) };
  const roots = trees.map((tree): Invocation => {
    // The first span of a request does not include the client's call, but the latency of a run does.
    const root = { ...invocationOf(tree, context, { isRoot: true }), transit: 0 };
    return { ...root, sampledShare: sampled ?? root.sampledShare };
  });
  if (roots.every(({ seconds }) => seconds === 0))
    throw new InputError('no request in the spans has a start and an end');
  const allKinds = largestFirst(groupBy(roots, kindOf));
  const kinds = allKinds.slice(0, MAX_REQUESTS);
  const kept = kinds.flat();
  const services = [...new Set(kept.flatMap(allInvocations).map(({ service }) => service))];
  if (services.length > MAX_NODES)
    throw new InputError(
      `the spans name ${services.length} services, and the limit is ${MAX_NODES}; import fewer traces`,
    );
  const names = distinctNames(services, 'service');
  const nodeNames = new Map(services.map((service) => [service, names.get(service) ?? '']));

  const notes = [
    `read ${counted(spans.length, 'span')} of ${counted(roots.length, 'request')} through ${counted(services.length, 'service')}`,
  ];
  if (allKinds.length > kinds.length) {
    notes.push(
      `left out the ${allKinds.length - kinds.length} rarest kinds of request (${counted(roots.length - kept.length, 'trace')})`,
    );
  }
  notes.push(...notesOfNames(nodeNames, spans), ...repairs.notes());
  return { kinds, nodeNames, notes, ...loadsOf(kept) };
}
