import { highestOf, sumOf } from '../../../base/collections.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import { callOrderOf, type OrderedCall } from '../to-topology/call-order.ts';
import type { Call, Invocation } from '../to-topology/invocations.ts';

/** An invocation as a queue sees it: one request's stay in one service. */
export interface Visit {
  invocation: Invocation;
  /** The seconds that the caller waited beyond the service's own span. */
  transit: number;
  /**
   * The service's own time with the time in transit, less what a call between stand-ins takes by itself. The transit is
   * included because a request often waits in a queue before its span begins.
   */
  seconds: number;
  /** The part of `seconds` that is not spent in a queue. It equals `seconds` until a fit lowers it. */
  work: number;
  phases: { own: number; sequences: (OrderedCall & { visit: Visit })[][] }[];
  /** The time of the call between stand-ins, which `seconds` leaves out. */
  callCost: number;
}

/** `callCost` is the time that stand-ins add to a call that computes. */
export function visitOf(invocation: Invocation, callCost: number, step?: OrderedCall): Visit {
  const phases = callOrderOf(invocation, invocation.calls, LIMITS.branches).phases.map(({ own, sequences }) => ({
    own,
    sequences: sequences.map((sequence) =>
      sequence.map((next) => ({ ...next, visit: visitOf(next.call.callee, callCost, next) })),
    ),
  }));
  const [transit, cost] = [step?.transit ?? 0, step?.call.awaited === false ? 0 : callCost];
  const seconds = Math.max(0, sumOf(phases.map(({ own }) => own)) + transit - cost);
  return { invocation, transit, seconds, work: seconds, phases, callCost: cost };
}

export const allVisits = (visit: Visit): Visit[] => [
  visit,
  ...visit.phases.flatMap(({ sequences }) => sequences.flat().flatMap((step) => allVisits(step.visit))),
];

/**
 * Returns the invocation as it would have been without waiting in the queues of these services. Their time in transit
 * becomes their own time, so that it can be CPU time.
 */
export function withoutQueueing(visit: Visit, services: Set<string>): Invocation {
  const { invocation, phases } = visit;
  const isQueued = services.has(invocation.service);
  const parts = phases.map(({ own }, index) => own + (isQueued && index === 0 ? visit.transit : 0));
  const scale = isQueued ? visit.work / (sumOf(parts) || 1) : 1;
  const calls: Call[] = [];
  let time = 0;
  for (const [index, { sequences }] of phases.entries()) {
    time += scale * (parts[index] ?? 0);
    const ends = sequences.map((sequence) =>
      sequence.reduce((previousEnd, { pause, call, visit: next }) => {
        const [start, callee] = [previousEnd + pause, withoutQueueing(next, services)];
        const end = call.awaited ? start + (callee.transit ?? 0) + callee.seconds : start;
        calls.push({ ...call, start, end, callee });
        return end;
      }, time),
    );
    time = highestOf([time, ...ends]);
  }
  const transit = isQueued ? visit.callCost : visit.transit;
  return { ...invocation, seconds: time, transit, calls: calls.sort((a, b) => a.start - b.start) };
}
