import { formatDuration } from '../../../base/duration.ts';
import { InputError } from '../../../base/errors.ts';
import { counted, quoted } from '../../../base/wording.ts';
import { type LoadFileContext, optionText } from '../options.ts';
import type { Samples } from '../samples.ts';
import { EXPECTED, type LogFormat, REPEAT } from './log-format.ts';
import { LogTimeReader } from './log-times.ts';

const HOUR = 3600;
/**
 * The default step is the first in this list whose `longest` is at least the time that the log covers. Each step is a
 * multiple of the one before it.
 */
const DEFAULT_STEPS = [
  { step: 1, longest: 2 * HOUR },
  { step: 10, longest: 12 * HOUR },
  { step: 60, longest: Number.POSITIVE_INFINITY },
];
/** A longer time without any request probably means that a part of the log is missing, so it becomes a gap. */
const LONGEST_IDLE = 6 * HOUR;
const MAX_STEPS = 2_000_000;

/** Counts requests in steps of time, in any order. Its memory depends on the length of time, not on the requests. */
class RequestCounts {
  step: number;
  total = 0;
  #counts = new Map<number, number>();
  #first = Number.POSITIVE_INFINITY;
  #last = Number.NEGATIVE_INFINITY;
  readonly #context: LoadFileContext;

  constructor(context: LoadFileContext) {
    this.#context = context;
    this.step = context.options.step ?? 1;
    if (!Number.isInteger(this.step))
      throw new InputError(`${optionText(context, 'step', '…')} must be a whole number of seconds for a request log`);
  }

  add(time: number): void {
    if (time < this.#first || time > this.#last) this.#extendTo(time);
    const index = Math.floor(time / this.step);
    this.#counts.set(index, (this.#counts.get(index) ?? 0) + 1);
    this.total++;
    this.#checkSize(this.#counts.size);
  }

  #checkSize(steps: number): void {
    if (steps <= MAX_STEPS) return;
    const advice = `use a longer ${optionText(this.#context, 'step', '…')}`;
    throw new InputError(`the log covers more than the limit of ${counted(MAX_STEPS, 'step')}; ${advice}`);
  }

  #extendTo(time: number): void {
    [this.#first, this.#last] = [Math.min(time, this.#first), Math.max(time, this.#last)];
    const step =
      this.#context.options.step ?? DEFAULT_STEPS.find(({ longest }) => this.#last - this.#first <= longest)?.step;
    if (step === undefined || step === this.step) return;
    const merged = new Map<number, number>();
    for (const [index, count] of this.#counts) {
      const wider = Math.floor((index * this.step) / step);
      merged.set(wider, (merged.get(wider) ?? 0) + count);
    }
    [this.#counts, this.step] = [merged, step];
  }

  /** Returns requests a second, with the start of each step as its time. */
  rates(): Samples {
    const indexes: number[] = [];
    for (const index of Float64Array.from(this.#counts.keys()).sort()) {
      const previous = indexes.at(-1) ?? index;
      const isIdle = (index - previous - 1) * this.step <= LONGEST_IDLE;
      for (let empty = previous + 1; isIdle && empty < index; empty++) indexes.push(empty);
      this.#checkSize(indexes.push(index));
    }
    return {
      times: Float64Array.from(indexes, (index) => index * this.step),
      values: Float64Array.from(indexes, (index) => (this.#counts.get(index) ?? 0) / this.step),
    };
  }
}

/** Turns the lines of a request log, which arrive in batches, into requests a second. */
export function countRequests(
  batches: Iterable<string[]>,
  format: LogFormat,
  context: LoadFileContext,
): Samples & { step: number } {
  const counts = new RequestCounts(context);
  const times = new LogTimeReader(context, format.isUtc);
  let [number, repeats, skipped, firstSkipped] = [0, 0, 0, ''];
  const timeAt = (text: string): number | undefined => {
    try {
      return times.read(text);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`line ${number}: ${error.message}`) : error;
    }
  };
  for (const lines of batches) {
    for (const line of lines) {
      number++;
      const found = line === '' ? EXPECTED : format.timeOf(line);
      const time = typeof found === 'string' ? timeAt(found) : undefined;
      if (time !== undefined) counts.add(time);
      else if (found === REPEAT) repeats++;
      else if (found !== EXPECTED && line.trim() !== '' && skipped++ === 0)
        firstSkipped = `line ${number}: ${quoted(line)}`;
    }
  }
  if (counts.total === 0) {
    const example = firstSkipped && ` (${firstSkipped})`;
    throw new InputError(`the file is ${format.name}, but no line holds a request with a time${example}`);
  }

  const { step } = counts;
  const { notes, options } = context;
  const samples = counts.rates();
  const otherStep = options.step
    ? ''
    : `; for another step use ${optionText(context, 'step', context.style === 'flag' ? '5m' : '…')}`;
  notes.push(
    `the file is ${format.name}: its ${counted(counts.total, 'request')} became requests a second, in steps of ${formatDuration(step)}${otherStep}`,
  );
  if (step > 1) notes.push('the log may cover only a part of its first and last step, so their rates may be too low');
  const idle = samples.values.reduce((count, value) => count + Number(value === 0), 0);
  if (idle > 0) notes.push(`the rate is 0 in ${counted(idle, 'step')} without any request`);
  if (repeats > 0) notes.push(`left out ${counted(repeats, 'row')} for transactions or parts of other rows`);
  if (skipped > 0) notes.push(`skipped ${counted(skipped, 'line')} without a request and a time (${firstSkipped})`);
  if (times.assumedUtc)
    notes.push(
      `times with no zone are read as UTC; for local time use ${optionText(context, 'timeZone', 'AREA/CITY')}`,
    );
  return { ...samples, step };
}
