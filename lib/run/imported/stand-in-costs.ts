import { groupBy, sumOf } from '../../base/collections.ts';
import type { RecordedLoad } from '../../inputs/spans/queues/loads.ts';
import { allInvocations } from '../../inputs/spans/to-topology/invocations.ts';
import type { StandInCosts } from '../../inputs/system-model/play.ts';
import { FULL_COST_GAP, STALL_SHARE } from '../../walk/virtual/wake-ups.ts';
import { DEFAULT_SIMULATION, TYPICAL_CALL_SECONDS } from '../simulated/settings.ts';

/** The share of a whole wake-up that an average message costs. It is below 1 where replicas seldom fall idle. */
function idlenessAt({ rate, roots, replicas }: RecordedLoad): number {
  const services = [...groupBy(roots.flatMap(allInvocations), ({ service }) => service)].map(([service, served]) => {
    const messages = 2 * sumOf(served.map(({ calls }) => 1 + calls.length));
    const perSecond = (rate * messages) / roots.length / (replicas.get(service) ?? 1);
    return { messages, idleness: Math.min(1, 1 / (perSecond * FULL_COST_GAP)) };
  });
  const total = sumOf(services.map(({ messages }) => messages));
  return sumOf(services.map(({ messages, idleness }) => messages * idleness)) / total;
}

/**
 * The time that stand-ins add at this load, or at a light one. It follows the simulator's defaults, which are
 * measured on real stand-ins, so it holds for a local run too.
 */
export function standInCosts(load?: RecordedLoad): StandInCosts {
  const idleness = load ? idlenessAt(load) : 1;
  const network = 2 * DEFAULT_SIMULATION.networkDelay;
  // A call has four wake-ups, and the two that receive a message may stall. A COMPUTE has one of each.
  const wakeUp = (idleness * (TYPICAL_CALL_SECONDS - network)) / 4;
  // Stalls are rare and long, so they add only about half of their mean to a typical request.
  const stall = (idleness * STALL_SHARE * DEFAULT_SIMULATION.stall) / 2;
  return { call: network + 4 * wakeUp + 2 * stall, wakeUp: wakeUp + stall };
}
