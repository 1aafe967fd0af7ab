import { sumOf } from '../../base/collections.ts';
import { counted } from '../../base/wording.ts';
import type { SizeResult } from '../../run/search/size.ts';
import { formatShare } from '../html/format.ts';
import { estimatesOf, estimateText, SWEEP_FIGURES } from '../sweep/summary.ts';
import { textTable } from '../text-table.ts';

const CONFIRMED_FIGURES = ['meanMs', 'p50Ms', 'p99Ms', 'errorRate'] as const;

/** Names of nodes, topologies and namespaces hold no character that is special to a shell. */
function patchCommand({ topology: { name, namespace }, patch }: SizeResult): string {
  return `kubectl patch walktopology ${name}${namespace ? ` -n ${namespace}` : ''} --type=json -p '${JSON.stringify(patch)}'`;
}

function answerText(result: SizeResult): string[] {
  const { nodes, confirmations, repeat, patch } = result;
  const estimates = estimatesOf(confirmations);
  const figures = CONFIRMED_FIGURES.map((name) => `${SWEEP_FIGURES[name].title} ${estimateText(estimates, name)}`);
  const passed = confirmations.filter((trial) => trial.passed).length;
  const findings = [
    `Size: ${counted(sumOf(nodes.map(({ replicas }) => replicas)), 'replica')} in all, with which the thresholds were met for ${counted(repeat, 'seed')}.`,
    `With new seeds, ${passed} of ${counted(confirmations.length, 'run')} passed: ${figures.join(', ')}${repeat > 1 ? ' (95% confidence intervals)' : ''}.`,
    ...nodes.flatMap(({ name, replicas, withOneFewer }) =>
      withOneFewer ? [`With ${name} at ${replicas - 1}, ${withOneFewer}.`] : [],
    ),
  ];
  return [findings.join('\n'), patch.length > 0 ? patchCommand(result) : 'The files have these replicas already.'];
}

export function sizeText(result: SizeResult): string {
  const { source, thresholds, loadFactor, nodes, warnings, failure } = result;
  const load = loadFactor === 1 ? '' : ` The load is ${loadFactor} times the scenario's.`;
  const parts = [
    `These figures come from ${source}. The thresholds are ${thresholds.join(', ')}.${load}`,
    textTable([
      ['node', 'in the files', failure ? 'last tried' : 'needed', 'mean CPU use'],
      ...nodes.map(({ name, before, replicas, utilization }) => [
        name,
        `${before}`,
        `${replicas}`,
        formatShare(utilization),
      ]),
    ]),
    warnings.map((warning) => `warning: ${warning}`).join('\n'),
    ...(failure ? [`No size meets the thresholds: ${failure}.`] : answerText(result)),
  ];
  return `\n${parts.filter(Boolean).join('\n\n')}\n`;
}

export function sizeJson(result: SizeResult): string {
  const { confirmations, topology, ...rest } = result;
  const replicas = result.failure ? null : Object.fromEntries(result.nodes.map((node) => [node.name, node.replicas]));
  const passed = confirmations.filter((trial) => trial.passed).length;
  const confirmation = { runs: confirmations.length, passed, figures: estimatesOf(confirmations) };
  return `${JSON.stringify({ version: 1, replicas, topology: topology.name, ...rest, confirmation }, null, 2)}\n`;
}
