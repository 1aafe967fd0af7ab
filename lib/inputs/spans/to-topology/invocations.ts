import { groupBy, highestOf, lowestOf } from '../../../base/collections.ts';
import type { RepairCounts } from '../repairs.ts';
import type { SpanTree } from '../span.ts';
import type { TagFacts } from '../tag-facts.ts';
import { isCallee, lengthOf } from '../trees.ts';

/** The work that one service did to handle one incoming call, including the calls that it made. */
export interface Invocation extends TagFacts {
  service: string;
  operation: string;
  /** In seconds since 1970, on the service's own clock. */
  startedAt: number;
  seconds: number;
  /** The seconds that the caller waited in addition to `seconds`. It is set once the order of the calls is known. */
  transit?: number | undefined;
  failed: boolean;
  calls: Call[];
}

/** An outgoing call. Its times are seconds since the start of the caller's invocation, on the caller's clock. */
export interface Call {
  start: number;
  end: number;
  awaited: boolean;
  /** True if this is not a call, but work that the service itself continues after its reply. */
  isBackground?: boolean;
  callee: Invocation;
}

export const allInvocations = (invocation: Invocation): Invocation[] => [
  invocation,
  ...invocation.calls.flatMap(({ callee }) => allInvocations(callee)),
];

export interface InvocationContext {
  repairs: RepairCounts;
  /**
   * Names the service that a span calls when the callee recorded no span. It is undefined if the span is not a call.
   */
  calleeOf(span: SpanTree): string | undefined;
}

/**
 * A span is closed slightly after its reply is sent. So a call may seem to end this much later than its caller, and
 * still count as one that the caller waited for.
 */
const OVERRUN = { seconds: 0.001, share: 0.25 };

const outlasts = (work: { start: number; end: number }, end: number): boolean =>
  work.end - end > Math.max(OVERRUN.seconds, OVERRUN.share * lengthOf(work));

const isMessage = (parent: SpanTree, child: SpanTree): boolean =>
  child.follows || child.kind === 'consumer' || parent.kind === 'producer';

const startsInvocation = (parent: SpanTree, child: SpanTree): boolean =>
  child.service !== parent.service || (parent.kind === 'producer' && isCallee(child));

/**
 * Works out the times of calls that have no client span, and so were timed only by the callee's clock. To correct clock
 * skew, all the spans of one service are shifted together, which keeps their order.
 */
function placeCallees(parent: SpanTree, callees: SpanTree[], context: InvocationContext): Call[] {
  return [...groupBy(callees, (child) => `${child.service} ${isMessage(parent, child)}`).values()].flatMap((group) => {
    const awaited = !isMessage(parent, group[0]);
    const extent = { start: lowestOf(group.map(({ start }) => start)), end: highestOf(group.map(({ end }) => end)) };
    const spare = lengthOf(parent) - lengthOf(extent);
    const skewed = awaited && (extent.start < parent.start - 1e-6 || (spare >= 0 && extent.end > parent.end + 1e-6));
    if (skewed) context.repairs.add('skewed', group.length);
    const shift = skewed ? parent.start + Math.max(0, spare) / 2 - extent.start : 0;
    return group.map((child) => {
      const start = awaited ? child.start + shift : Math.min(child.start, parent.end);
      return { start, end: start + lengthOf(child), awaited, callee: invocationOf(child, context) };
    });
  });
}

/**
 * Makes a call from a client span and its server span. The times come from the caller's clock, so clock skew has no
 * effect.
 */
function timedCall(client: SpanTree, server: SpanTree, context: InvocationContext): Call {
  const { start, end } = client;
  if (server.start < start - 1e-6 || server.start > end) context.repairs.add('skewed');
  const callee = invocationOf(server, context, {
    seconds: Math.min(lengthOf(server), lengthOf(client) || lengthOf(server)),
  });
  return {
    start,
    end: Math.max(end, start + callee.seconds),
    awaited: true,
    callee: {
      ...callee,
      failed: callee.failed || client.failed,
      requestBytes: callee.requestBytes ?? client.requestBytes,
      replyBytes: callee.replyBytes ?? client.replyBytes,
    },
  };
}

/**
 * Converts a span that ends after the reply to background work. The part before the reply is already the service's own
 * time, so it is left out, unless calls were made in it.
 */
function backgroundWork(span: SpanTree, replyTime: number, context: InvocationContext): Call {
  context.repairs.add('background');
  const start = Math.max(span.start, lowestOf([replyTime, ...span.children.map((child) => child.start)]));
  const callee = invocationOf({ ...span, start, failed: false }, context);
  return { start: replyTime, end: replyTime, awaited: false, isBackground: true, callee };
}

/** A consumer's span may cover only the receipt of a message. Its work ends with the last span of its own service. */
const endOfOwnWork = (span: SpanTree): number =>
  highestOf([span.end, ...span.children.filter((child) => !startsInvocation(span, child)).map(endOfOwnWork)]);

/**
 * Collects the calls made under a span, including those under its child spans of the same service. The times are still
 * absolute.
 */
function callsUnder(span: SpanTree, context: InvocationContext, mayBeCall: boolean, replyTime: number): Call[] {
  const callees = span.children.filter((child) => startsInvocation(span, child));
  const inner = span.children
    .filter((child) => !startsInvocation(span, child))
    .flatMap((child) => {
      const isOwnWork = child.kind === 'consumer' || (child.kind === 'internal' && !child.remote);
      if (!isOwnWork || !outlasts(child, replyTime)) return callsUnder(child, context, true, replyTime);
      return [backgroundWork(child, replyTime, context)];
    });
  const [only] = callees;
  if (only && callees.length === 1 && inner.length === 0 && span.kind === 'client' && !isMessage(span, only)) {
    return [timedCall(span, only, context)];
  }
  const calls = [...inner, ...placeCallees(span, callees, context)];
  const service = (calls.length === 0 && mayBeCall ? context.calleeOf(span) : undefined) ?? span.service;
  if (service === span.service) return calls;
  const { start, end, operation, failed, requestBytes, replyBytes } = span;
  const callee = { service, operation, startedAt: start, seconds: lengthOf(span), failed, requestBytes, replyBytes };
  return [{ start, end, awaited: true, callee: { ...callee, calls: [] } }];
}

/**
 * Converts the span in which a service handled a call, and everything under that span, to an invocation. `seconds` is
 * how long the caller waited, if that was less than the span.
 */
export function invocationOf(
  span: SpanTree,
  context: InvocationContext,
  { seconds = (span.kind === 'consumer' ? endOfOwnWork(span) : span.end) - span.start, isRoot = false } = {},
): Invocation {
  const replyTime = span.start + seconds;
  const within = (time: number): number => Math.min(Math.max(time - span.start, 0), seconds);
  // Some tracers record a database's span under the database's own service name. Such a span is the callee itself, so
  // only a root span can be an outgoing call here.
  const found = callsUnder(span, context, isRoot, replyTime);
  if (outlasts(span, replyTime) && !found.some((call) => call.isBackground || outlasts(call, replyTime)))
    found.push(backgroundWork({ ...span, children: [] }, replyTime, context));
  const calls = found.map((call): Call => {
    const awaited = call.awaited && !outlasts(call, replyTime);
    if (!awaited && !call.isBackground) context.repairs.add('unawaited');
    return { ...call, awaited, start: within(call.start), end: within(awaited ? call.end : call.start) };
  });
  const { service, operation, start: startedAt, failed, instance, sampledShare, requestBytes, replyBytes } = span;
  const facts = { instance, sampledShare, requestBytes, replyBytes };
  return { service, operation, startedAt, seconds, failed, ...facts, calls: calls.sort((a, b) => a.start - b.start) };
}
