import type { EdgeFigures, ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { counted } from '../../base/wording.ts';
import { troubleOf } from '../../run/lifecycle/edge-figures.ts';
import { formatNumber } from '../html/format.ts';
import type { Content } from '../html/html.ts';
import { note, section, table } from '../html/page.ts';
import { textTable } from '../text-table.ts';

const MAX_TEXT_ROWS = 30;

type Figure = Exclude<keyof EdgeFigures, 'from' | 'to'>;
type Column = [figure: Figure, heading: string];

const CALLS: Column[] = [
  ['calls', 'calls'],
  ['retries', 'retries'],
  ['failed', 'failed'],
  ['timedOut', 'timed out'],
];
const BREAKER: Column[] = [
  ['breakerOpened', 'breaker opened'],
  ['breakerOpenSeconds', 'seconds open'],
  ['breakerRejected', 'rejected'],
];
const POOL: Column[] = [
  ['poolWaits', 'pool waits'],
  ['poolWaitMs', 'mean wait ms'],
  ['poolTimedOut', 'waits timed out'],
];

/** The columns for breakers and for pools are shown only if one of them did something. */
function columnsOf(edges: EdgeFigures[]): Column[] {
  const isUsed = (columns: Column[]): boolean => edges.some((edge) => columns.some(([figure]) => edge[figure]));
  return [CALLS, ...[BREAKER, POOL].filter(isUsed)].flat();
}

function rowsOf(edges: EdgeFigures[], columns: Column[], format: (value: number) => string): string[][] {
  const cell = (edge: EdgeFigures, figure: Figure): string =>
    figure === 'poolWaitMs' && !edge.poolWaits ? '-' : format(edge[figure] ?? 0);
  return edges.map((edge) => [`${edge.from} → ${edge.to}`, ...columns.map(([figure]) => cell(edge, figure))]);
}

const worstFirst = (edges: EdgeFigures[]): EdgeFigures[] => edges.toSorted((a, b) => troubleOf(b) - troubleOf(a));

/** The table of edges for a terminal. */
export function edgeTable({ edges = [] }: ScenarioResults): string | undefined {
  if (edges.length === 0) return undefined;
  const shown = worstFirst(edges).slice(0, MAX_TEXT_ROWS);
  const columns = columnsOf(shown);
  const format = (value: number): string =>
    Number.isInteger(value) || value >= 100 ? value.toFixed(0) : value.toPrecision(3);
  const text = textTable([['edge', ...columns.map(([, heading]) => heading)], ...rowsOf(shown, columns, format)]);
  const left = edges.length - shown.length;
  return left > 0 ? `${text}\nand ${counted(left, 'more edge')}, which -o json and --report show` : text;
}

/** The section of a run's page on the calls between its services. */
export function edgesPart({ edges = [] }: ScenarioResults): Content {
  if (edges.length === 0) return undefined;
  const columns = columnsOf(edges);
  const headings = columns.map(([, heading]) => heading.charAt(0).toUpperCase() + heading.slice(1));
  const explanation =
    'Calls include retries, but not those that a breaker rejected or whose wait for the pool timed out. Each calling pod has its own breaker and pool, and their figures are added up.';
  return section(
    'Calls between services',
    columns.length > CALLS.length && note(explanation),
    table(['Edge', ...headings], rowsOf(worstFirst(edges), columns, formatNumber)),
  );
}
