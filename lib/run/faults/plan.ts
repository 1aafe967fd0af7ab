import type { Fault } from '../../api/fields/faults.ts';
import { shareOfPercent } from '../../api/fields/forecast.ts';
import { formatDuration, parseDuration } from '../../base/duration.ts';
import { at, InputError } from '../../base/errors.ts';
import type { FaultWindow } from '../../walk/node/faults/injector.ts';

const LONGEST_DELAY = 3600;
/** Adding up the durations of stages leaves rounding errors of less than this many seconds. */
const ROUNDING = 1e-6;

/** Says what a fault does, such as `delay 150ms, errorRate 50%`. */
export function describeFault({ delay, errorRate, kill }: Fault): string {
  return Object.entries({ delay, errorRate, kill })
    .flatMap(([field, value]) => (value === undefined ? [] : `${field} ${value}`))
    .join(', ');
}

/** When a fault is to begin and end, in seconds after the start of a load that lasts `loadSeconds`. */
export function plannedTimes(fault: Fault, loadSeconds: number): { from: number; until: number } {
  const from = parseDuration(fault.at);
  return { from, until: Math.min(loadSeconds, from + (fault.duration ? parseDuration(fault.duration) : Infinity)) };
}

/** The window in which replicas apply a fault of a load that starts at `startMs`. A kill has none. */
export function windowOf(fault: Fault, startMs: number, loadSeconds: number): FaultWindow | undefined {
  if (fault.kill !== undefined) return undefined;
  const { from, until } = plannedTimes(fault, loadSeconds);
  return {
    fromMs: startMs + 1000 * from,
    untilMs: startMs + 1000 * until,
    delay: parseDuration(fault.delay ?? '0s'),
    errorRate: shareOfPercent(fault.errorRate ?? '0%'),
  };
}

/** Whether a fault is a delay or errors that last for the whole load, however long that is. */
export const lastsThroughout = ({ at, duration, kill }: Fault): boolean =>
  kill === undefined && duration === undefined && parseDuration(at) === 0;

export interface FaultedRun {
  loadSeconds: number;
  warmUp: number;
  /** Throws an InputError if the topology has no such node. */
  isExternal(node: string): boolean;
}

/** Checks one fault against its run, and returns notes on what the user may not expect. Errors name the field. */
export function checkFault(fault: Fault, index: number, run: FaultedRun): string[] {
  const field = `spec.faults[${index}]`;
  const { loadSeconds, warmUp } = run;
  if (at(`${field}.node`, () => run.isExternal(fault.node))) {
    throw new InputError(
      `${field}.node: ${fault.node} is a real service, and faults apply only to stand-ins: put the fault on a stand-in that ${fault.node} calls, or replace ${fault.node} with a stand-in`,
    );
  }
  const { from, until } = plannedTimes(fault, Infinity);
  if (from > loadSeconds - ROUNDING) {
    throw new InputError(
      `${field}.at: the load lasts ${formatDuration(loadSeconds)}, so a fault at ${fault.at} would never begin: move the fault, or lengthen the load`,
    );
  }
  if (until - from < 0.001 - ROUNDING) throw new InputError(`${field}.duration: must be at least 1ms`);
  if (parseDuration(fault.delay ?? '0s') > LONGEST_DELAY) throw new InputError(`${field}.delay: must be at most 1h`);
  const isCut = fault.duration !== undefined && until > loadSeconds + ROUNDING;
  return [
    ...(isCut ? [`${field} is cut short, because the load ends at ${formatDuration(loadSeconds)}`] : []),
    ...(from < warmUp && !lastsThroughout(fault)
      ? [`${field} begins during the warm-up, whose requests are left out of the figures and the verdict`]
      : []),
  ];
}
