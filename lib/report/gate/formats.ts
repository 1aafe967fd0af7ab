import { CONFIDENCE } from '../../base/statistics.ts';
import { sourceTextOf } from '../../run/finished-run.ts';
import type { Comparison, FigureComparison, GateOutcome, GateResult, RunSet } from '../../run/gate/gate.ts';
import { csvTable } from '../csv-table.ts';
import { inShownUnit, unitOf } from '../html/format.ts';
import { badge, list, note, section, type Tone, table, verdict } from '../html/page.ts';
import { comparePage } from '../run/compare-page.ts';
import { junitDocument, suiteOfRun, type TestSuite } from '../run/junit.ts';
import { textTable } from '../text-table.ts';
import { cellsOf, changeText, GATE_COLUMNS, methodText, reasonsOf, titleOf } from './wording.ts';

const TONES: Record<GateOutcome, Tone> = { Passed: 'good', Inconclusive: 'warn', Failed: 'bad' };
const SIGNS: Record<GateOutcome, string> = { Passed: '✅', Inconclusive: '⚠️', Failed: '❌' };
const MAX_CHARTED_SETS = 10;

/** The flags of `compare` that decide, besides the gate's outcome, whether the command fails. */
export interface GatePolicy {
  /** Whether an inconclusive threshold makes the command fail. */
  strict?: boolean | undefined;
  /** Whether a run that missed its own thresholds makes the command fail. */
  check?: boolean | undefined;
}

export const failsGate = (outcome: GateOutcome | undefined, { strict }: GatePolicy): boolean =>
  outcome === 'Failed' || (outcome === 'Inconclusive' && strict === true);

const headlineOf = ({ outcome }: GateResult): string => outcome ?? 'Not judged';

const setsOf = ({ comparisons }: GateResult): RunSet[] => [
  ...new Map(comparisons.flatMap((one) => [one.base, one.new]).map((set) => [set.runs[0], set])).values(),
];

function gateText(result: GateResult): string {
  const parts = result.comparisons.flatMap((comparison) => [
    titleOf(comparison),
    textTable([GATE_COLUMNS, ...comparison.figures.map(cellsOf)]),
    [methodText(comparison), ...comparison.warnings.map((warning) => `warning: ${warning}`)].join('\n'),
  ]);
  return `${[...parts, `${headlineOf(result).toUpperCase()}: ${reasonsOf(result).join('; ')}`].join('\n\n')}\n`;
}

/** Keeps a user's text from becoming markup, a link or a mention in a pull request. */
const escapeMarkdown = (text: string): string =>
  text
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_[\]<>|~&!$]/g, '\\$&')
    .replace(/[@#]|:(?=\/\/)/g, '$&\u200b');

function gateMarkdown(result: GateResult): string {
  const line = (cells: string[]): string => `| ${cells.map(escapeMarkdown).join(' | ')} |`;
  const bullets = (items: string[]): string => items.map((item) => `- ${escapeMarkdown(item)}`).join('\n');
  const rowOf = (row: FigureComparison): string =>
    line([...cellsOf(row).slice(0, -1), row.outcome ? `${SIGNS[row.outcome]} ${row.outcome}` : '']);
  const parts = [
    `### ${result.outcome ? `${SIGNS[result.outcome]} ` : ''}KubeWalk: ${headlineOf(result)}`,
    bullets(reasonsOf(result)),
    ...result.comparisons.flatMap((comparison) => [
      `**${escapeMarkdown(titleOf(comparison))}**`,
      [line(GATE_COLUMNS), '| --- | ---: | ---: | ---: | ---: | --- | --- |', ...comparison.figures.map(rowOf)].join(
        '\n',
      ),
      bullets(comparison.warnings.map((warning) => `Warning: ${warning}`)),
      escapeMarkdown(methodText(comparison)),
    ]),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

function gatePage(result: GateResult): string {
  const sections = result.comparisons.map((comparison) => {
    const rows = comparison.figures.map((row) => [
      ...cellsOf(row).slice(0, -1),
      row.outcome && badge(TONES[row.outcome], row.outcome),
    ]);
    const warnings = comparison.warnings.length > 0 && list(comparison.warnings);
    return section(titleOf(comparison), note(methodText(comparison)), table(GATE_COLUMNS, rows), warnings);
  });
  const sets = setsOf(result).slice(0, MAX_CHARTED_SETS);
  const firstRuns = sets.flatMap(({ label, runs }) => runs.slice(0, 1).map((run) => ({ ...run, label })));
  return comparePage(firstRuns, [
    verdict(result.outcome ? TONES[result.outcome] : 'plain', headlineOf(result), list(reasonsOf(result))),
    sections,
    note(
      "The rest of this page shows the first run of each side, and its verdict under the scenario's own thresholds.",
    ),
  ]);
}

function figureRecord(row: FigureComparison): Record<string, unknown> {
  const { figure, change, interval, noise, threshold, outcome, problem, runsNeeded } = row;
  const [base, next] = [row.base, row.new].map((value) => inShownUnit(figure, value));
  const range = { low: interval?.low, high: interval?.high };
  return {
    figure: figure.name,
    unit: unitOf(figure),
    base,
    new: next,
    change,
    ...range,
    noise,
    threshold,
    outcome,
    problem,
    runsNeeded,
  };
}

function gateJson({ outcome, comparisons }: GateResult, policy: GatePolicy): string {
  const sideOf = ({ label, runs }: RunSet): object => ({ label, runs: runs.length, source: runs.map(sourceTextOf)[0] });
  const records = comparisons.map(({ base, new: next, figures, warnings }) => ({
    base: sideOf(base),
    new: sideOf(next),
    figures: figures.map(figureRecord),
    warnings,
  }));
  const passed = !failsGate(outcome, policy);
  return `${JSON.stringify({ version: 1, passed, outcome, confidence: CONFIDENCE, comparisons: records }, null, 2)}\n`;
}

function gateCsv({ comparisons }: GateResult): string {
  const records = comparisons.flatMap(({ base, new: next, figures }) =>
    figures.map((row) => ({ baseRuns: base.label, newRuns: next.label, ...figureRecord(row) })),
  );
  return csvTable(Object.keys(records[0] ?? {}), records.map(Object.values));
}

function gateJunit(result: GateResult, policy: GatePolicy): string {
  const suiteOf = (comparison: Comparison): TestSuite => ({
    name: titleOf(comparison),
    cases: comparison.figures.flatMap((row) => {
      const passed = !failsGate(row.outcome, policy);
      const isSkipped = passed && row.outcome === 'Inconclusive';
      return row.threshold ? [{ name: row.threshold, passed, isSkipped, detail: changeText(row) }] : [];
    }),
    properties: [
      ['method', methodText(comparison)],
      ...comparison.figures.map((row): [string, string] => [row.figure.name, changeText(row)]),
    ],
    warnings: comparison.warnings,
  });
  const runs = setsOf(result).flatMap((set) => set.runs);
  return junitDocument([...result.comparisons.map(suiteOf), ...(policy.check ? runs.map(suiteOfRun) : [])], runs);
}

export const GATE_FORMATS = {
  table: gateText,
  markdown: gateMarkdown,
  html: gatePage,
  json: gateJson,
  csv: gateCsv,
  junit: gateJunit,
} satisfies Record<string, (result: GateResult, policy: GatePolicy) => string>;
