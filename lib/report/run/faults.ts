import type { FaultResult, Recovery } from '../../api/fields/faults.ts';
import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { formatDuration } from '../../base/duration.ts';
import { faultName } from '../../run/faults/results.ts';
import type { ChartBand } from '../html/chart.ts';
import { formatMilliseconds, formatShare, NO_DATA } from '../html/format.ts';
import { type Content, html } from '../html/html.ts';
import { badge, note, section, type Tone, table } from '../html/page.ts';

const OUTCOMES: Record<Recovery['outcome'], [Tone, string]> = {
  Recovered: ['good', 'Recovered'],
  NoEffect: ['good', 'No effect'],
  NotRecovered: ['bad', 'Did not recover'],
  Unknown: ['warn', 'Cannot tell'],
};

/** Reports give times to a tenth of a second, unless that would hide a short fault. */
const timeText = (seconds: number | undefined, digits = 1): string =>
  seconds === undefined ? NO_DATA : formatDuration(Number(seconds.toFixed(digits)));

function whenText({ startSeconds: start, endSeconds: end, killedReplicas }: FaultResult): string {
  if (start === undefined) return 'not applied';
  const [from, until] = [start, end].map((time) => timeText(time, (end ?? Infinity) - start < 1 ? 3 : 1));
  if (killedReplicas === undefined) return `from ${from} to ${until}`;
  return `at ${from}, ${end === undefined ? 'not back by the end' : `back at ${until}`}`;
}

/** One line for each fault, for a terminal. */
export function faultLines({ faults = [] }: ScenarioResults): string {
  return faults
    .map((fault, index) => `${faultName(fault, index)} ${whenText(fault)}: ${fault.recovery.message}`)
    .join('\n');
}

/** A fault's recovery in a few words, for a table cell. */
export function recoveryCell({ outcome, seconds }: Recovery): Content {
  const [tone, text] = OUTCOMES[outcome] ?? OUTCOMES.Unknown;
  return badge(tone, outcome === 'Recovered' ? `${text} ${seconds ? `in ${timeText(seconds)}` : 'at once'}` : text);
}

/** The stretches of a chart in which a fault was in force, and in which the system was recovering from it. */
export function faultBands(results: ScenarioResults | undefined, withRecovery = true): ChartBand[] {
  const loadEnd = results?.durationSeconds ?? 0;
  const starts = results?.faults?.flatMap(({ startSeconds }) => startSeconds ?? []) ?? [];
  return (results?.faults ?? []).flatMap((fault, index): ChartBand[] => {
    const { startSeconds: from, endSeconds: until = loadEnd, recovery, killedReplicas } = fault;
    if (from === undefined) return [];
    const label = `${index + 1}: ${fault.description} on ${fault.node}`;
    const band: ChartBand = { from, until, label, shortLabel: `${index + 1}`, colour: 'red', kind: 'fault' };
    const recoveredAt =
      recovery.outcome === 'NotRecovered'
        ? Math.min(loadEnd, ...starts.filter((start) => start >= until))
        : (killedReplicas === undefined ? until : from) + (recovery.seconds ?? 0);
    const hasRecovery = withRecovery && recoveredAt > until;
    const text = recovery.outcome === 'NotRecovered' ? 'did not recover' : `recovered in ${timeText(recovery.seconds)}`;
    const after: ChartBand = {
      from: until,
      until: recoveredAt,
      label: text,
      colour: 'orange',
      kind: 'recovery',
      isLabelInside: true,
    };
    return hasRecovery ? [band, after] : [band];
  });
}

function ruleNote(faults: FaultResult[]): Content {
  const { resolutionSeconds, normalMeanMs, normalErrorRate } =
    faults.find(({ recovery }) => recovery.resolutionSeconds)?.recovery ?? {};
  if (resolutionSeconds === undefined) return undefined;
  return note(
    `A period of ${formatDuration(resolutionSeconds)} counts as normal if its mean latency is at most ${formatMilliseconds(normalMeanMs)} and at most ${formatShare(normalErrorRate)} of its requests fail. These limits come from the time before the first fault. The system has recovered once it stays normal.`,
  );
}

/** The section of a run's page that lists its faults. */
export function faultsPart({ faults = [] }: ScenarioResults): Content {
  const rows = faults.map((fault, index) => [
    `${index + 1}: ${fault.description} on ${fault.node}`,
    whenText(fault),
    recoveryCell(fault.recovery),
    html`<span class="wrap">${fault.recovery.message.replace(/^cannot tell: /, '')}</span>`,
  ]);
  return rows.length > 0 && section('Faults', ruleNote(faults), table(['Fault', 'When', 'Outcome', 'Details'], rows));
}
