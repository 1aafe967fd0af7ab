import { groupBy } from '../../../base/collections.ts';
import { InputError } from '../../../base/errors.ts';
import { counted, quoted } from '../../../base/wording.ts';
import { Cells, type RawSeries } from '../cells.ts';
import { type Choice, choose, matching } from '../choose.ts';
import type { LoadFileContext } from '../options.ts';
import { usualStep } from '../samples.ts';
import { parseAnyDate } from '../times/parse-date.ts';
import { instantOfEpoch } from '../times/times.ts';
import { isMissing } from '../values/parse-number.ts';
import { type Column, findLayout, type Layout } from './layout.ts';
import type { Table } from './table.ts';

interface SeriesChoice extends Choice {
  column: Column;
  /** The labels of the rows to read, if the file holds several series one below the other. By default, all are read. */
  keys?: Set<string>;
  /** True if the rows are read as one series for each set of labels, and these are then combined. */
  combines?: boolean;
}

const MAX_KEYS = 1000;
const REMEMBERED_TIMES = 20_000;
const MAX_COMBINED_SERIES = 100_000;
const LOCUST_TOTAL = /^(None )?(Aggregated|Total)$/;
const SUMMARY =
  /^((grand |sub)?totals?|sum(me)?|gesamt|totale|average|avg|mean|median|min(imum)?|max(imum)?|count)\b|^\(\d+ rows?\)$/i;
const SERIES_HEADING =
  /^_?(series|metric([ _]?name)?|name|host(name)?|instance|pod|service|group|scope|label|field|endpoint|container|namespace|pod[ _]?name)$/i;

const joined = (cells: string[], columns: Column[]): string =>
  columns.length === 1
    ? (cells[columns[0]?.index ?? 0] ?? '')
    : columns
        .map(({ index }) => cells[index])
        .filter(Boolean)
        .join(' ');

/** Returns the function that gives a row's labels as one text. Locust's total keeps its name if a cell was retyped. */
function keyReader(layout: Layout): (cells: string[]) => string {
  if (!isLocustHistory(layout)) return (cells) => joined(cells, layout.labels);
  const typeFirst = layout.labels.toSorted((a, b) => Number(/^name$/i.test(a.name)) - Number(/^name$/i.test(b.name)));
  return (cells) =>
    joined(cells, typeFirst)
      .normalize('NFKC')
      .replace(/^(None )?aggregated\.?$/i, '$1Aggregated');
}

/** Visits the data rows, skipping comments, totals and repeated headers. Returns the numbers of the skipped rows. */
function walkData(table: Table, layout: Layout, visit: (cells: string[], number: number) => void): number[] {
  const { header, firstRow, time, values, width } = layout;
  const keyIndex = (time[0] ?? values[0])?.index ?? 0;
  const skipped: number[] = [];
  table.walk((cells, number) => {
    if (number < firstRow) return;
    const key = cells[keyIndex] ?? '';
    if (!/^\d/.test(key)) {
      const isHeader = header?.every((name, index) => name === cells[index]?.replace('\ufeff', ''));
      const isComment = /^(#(?![A-Z/0]+[!?]?$)|\/\/)/.test(cells[0] ?? '');
      if (isHeader || isComment || SUMMARY.test(key || (cells.find(Boolean) ?? ''))) return void skipped.push(number);
      if (key === '' && values.every(({ index }) => isMissing(cells[index] ?? '')) && time.length > 0)
        return void skipped.push(number);
    }
    if (cells.length > width && cells.slice(width).some(Boolean)) {
      const why = 'a number with a comma in it needs quotes';
      throw new InputError(`${table.rowNoun} ${number} has ${cells.length} cells where ${width} are expected; ${why}`);
    }
    visit(cells, number);
  });
  return skipped;
}

function isEvenlySpaced(times: number[]): boolean {
  const sorted = Float64Array.from(times).sort();
  const step = usualStep(sorted) ?? 0;
  const even = sorted.filter((time, index) => Math.abs(time - (sorted[index - 1] ?? 0) - step) <= step * 0.15);
  // A label that repeats daily or weekly, such as the name of the day, only describes its row and does not identify a
  // series.
  return step > 0 && step <= 3600 && even.length >= 0.8 * (sorted.length - 1);
}

/**
 * Recognises series that were sampled at different moments, as Prometheus does with pods: the times of each label are
 * evenly spaced, and the times of all rows together are not.
 */
function areSampledApart(keyByTime: Map<string, string>): boolean {
  const rows = [...keyByTime].slice(0, 5000).map(([text, key]) => ({
    key,
    time: instantOfEpoch(Number(text)) ?? parseAnyDate(text)?.wall ?? Number(text),
  }));
  const series = [...groupBy(rows, ({ key }) => key).values()].map((group) => group.map(({ time }) => time));
  const even = series.filter((times) => times.length >= 3 && isEvenlySpaced(times));
  return even.length >= 2 && even.length * 2 > series.length && !isEvenlySpaced(rows.map(({ time }) => time));
}

/** Scans the whole table to find the columns that hold any value, and the labels that distinguish its series. */
function scanTable(table: Table, layout: Layout): { filled: Column[]; labelsByKey: Map<string, string[]> } {
  const empty = new Set(layout.values.filter(({ kind }) => kind === 'missing'));
  const keys = new Map<string, string[]>();
  const keyOf = keyReader(layout);
  const keyByTime = new Map<string, string>();
  let separate = layout.labels.some(({ name }) => SERIES_HEADING.test(name));
  if (empty.size > 0 || layout.labels.length > 0) {
    walkData(table, layout, (cells) => {
      for (const column of empty) if (/^[-+.]?\d/.test(cells[column.index] ?? '')) empty.delete(column);
      if (layout.labels.length === 0 || layout.time.length === 0 || keys.size > MAX_KEYS) return;
      const [key, time] = [keyOf(cells), joined(cells, layout.time)];
      if (!keys.has(key))
        keys.set(
          key,
          layout.labels.map(({ index }) => cells[index] ?? ''),
        );
      separate ||= (keyByTime.get(time) ?? key) !== key;
      if (!separate && keyByTime.size < REMEMBERED_TIMES) keyByTime.set(time, key);
    });
  }
  separate ||= keys.size > 1 && areSampledApart(keyByTime);
  const filled = layout.values.filter((column) => !empty.has(column));
  return {
    filled: filled.length > 0 ? filled : layout.values,
    labelsByKey: separate && keys.size > 1 ? keys : new Map(),
  };
}

const isLocustHistory = ({ header = [] }: Layout): boolean =>
  [/^(user count|# requests)$/i, /^requests\/s$/i].every((wanted) => header.some((name) => wanted.test(name)));

/**
 * Returns the series to combine, if a name selects several in one column. The whole value of a label is preferred to a
 * part of a name, so that `web` does not take in `web-admin`.
 */
function seriesToCombine(
  choices: (SeriesChoice & { key: string })[],
  labelsByKey: Map<string, string[]>,
  wanted: string,
): SeriesChoice | undefined {
  if (matching(choices, wanted).length < 2) return;
  const found = matching(
    choices.map((choice) => ({ ...choice, aliases: labelsByKey.get(choice.key) })),
    wanted,
  );
  const [first] = found;
  if (!first || found.some(({ column }) => column !== first.column)) return;
  if (labelsByKey.size > MAX_KEYS)
    throw new InputError(`the file has more than ${MAX_KEYS} series to select from; export only those that you need`);
  return { name: first.name, column: first.column, keys: new Set(found.map(({ key }) => key)), combines: true };
}

function chooseSeries(table: Table, layout: Layout, context: LoadFileContext): SeriesChoice {
  const { filled, labelsByKey } = scanTable(table, layout);
  const keys = [...labelsByKey.keys()];
  const isLocust = isLocustHistory(layout);
  const isUsual = ({ name }: Column): boolean =>
    filled.length === 1 || (isLocust ? /^requests\/s$/i.test(name) : /^_?value$/i.test(name));
  const wholeColumns = filled.map((column) => ({ ...column, column, usual: isUsual(column) }));
  const { column: wanted, repeats } = context.options;
  const mergesAll = repeats && !isLocust && (wanted === undefined || filled.some(({ name }) => name === wanted));
  if (keys.length === 0 || mergesAll) return { ...choose(wholeColumns, 'column', context), combines: keys.length > 0 };

  const choices = keys.flatMap((key) =>
    filled.map((column) => ({
      name: filled.length > 1 ? `${key}: ${column.name}` : key,
      aliases: isUsual(column) && !isLocust ? [key] : [],
      usual: isLocust && LOCUST_TOTAL.test(key) && isUsual(column),
      column,
      key,
    })),
  );
  // In Locust's history file, a column's name selects that column for all requests, and a request's name selects that
  // request's rate.
  for (const choice of isLocust ? choices : []) {
    if (LOCUST_TOTAL.test(choice.key)) choice.aliases.push(choice.column.name);
    if (isUsual(choice.column)) choice.aliases.push(choice.key, choice.key.replace(/^\S+ /, ''));
  }
  const combined = repeats && !isLocust && wanted !== undefined && seriesToCombine(choices, labelsByKey, wanted);
  if (combined) return combined;
  // The heading of the only column of values selects all its series, so the user still has to choose among them.
  const namesAll = filled.length === 1 && filled[0]?.name === wanted && matching(choices, wanted ?? '').length === 0;
  const options = namesAll ? { ...context.options, column: undefined } : context.options;
  const chosen = choose(choices, 'column', { ...context, options }, !isLocust && filled.length === 1);
  return { ...chosen, keys: new Set([chosen.key]) };
}

/** Returns the series that the user means from a table, which may also hold titles, totals and other series. */
export function seriesOfTable(table: Table, context: LoadFileContext): RawSeries {
  const layout = findLayout(table, context);
  if (isLocustHistory(layout)) layout.labels = layout.labels.filter((label) => /^(type|name)$/i.test(label.name));
  const { name, column, keys, combines } = chooseSeries(table, layout, context);
  const keyOf = keyReader(layout);
  const values = new Cells();
  const times = layout.time.length > 0 ? new Cells() : undefined;
  const rowNumbers = new Cells();
  const heldBack: [string[], number][] = [];
  const numberByKey = new Map<string, number>();
  const seriesNumbers: number[] | undefined = combines ? [] : undefined;
  const take = (cells: string[], number: number): void => {
    if (seriesNumbers) {
      const labels = keyOf(cells);
      if (!numberByKey.has(labels)) numberByKey.set(labels, numberByKey.size);
      if (numberByKey.size > MAX_COMBINED_SERIES)
        throw new InputError(`the file has more than the limit of ${MAX_COMBINED_SERIES} series; export their sum`);
      seriesNumbers.push(numberByKey.get(labels) ?? 0);
    }
    values.push(cells[column.index] ?? '');
    times?.push(joined(cells, layout.time));
    rowNumbers.push(`${number}`);
  };
  const skipped = walkData(table, layout, (cells, number) => {
    if (keys && !keys.has(keyOf(cells))) return;
    // A row with a single cell is a footer if no data follows it. Otherwise it is a damaged row, which must be
    // reported.
    if (times && cells.length === 1 && !isMissing(cells[0] ?? '')) return void heldBack.push([cells, number]);
    if (heldBack.length > 0) for (const held of heldBack.splice(0)) take(...held);
    take(cells, number);
  });
  const passed = [...skipped, ...heldBack.map(([, number]) => number)];
  if (passed.length > 0) {
    context.notes.push(
      `skipped ${counted(passed.length, 'row')} with no sample, first at ${table.rowNoun} ${passed[0]}`,
    );
  }
  if (values.length === 0) throw new InputError(`${quoted(name)} has no rows of data`);
  const placeOf = (index: number): string => `${table.rowNoun} ${rowNumbers.at(index)}`;
  const timeName = layout.time.map((time) => time.name).join(' ');
  return { name, values, times, timeName, seriesNumbers, decimalHint: table.decimalHint, placeOf };
}
