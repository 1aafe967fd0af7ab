import type { FaultResult, FaultStatus } from '../../api/fields/faults.ts';
import { type FaultTimes, type RecoveryInput, recoveryOf } from './recovery.ts';

/** Names a fault by its place in the spec, counted from 1 as in reports. */
export const faultName = ({ node, description }: FaultStatus | FaultResult, index: number): string =>
  `fault ${index + 1} (${description} on ${node})`;

/** The value of `results.faults`. */
export function faultResultsOf(statuses: FaultStatus[], run: RecoveryInput): FaultResult[] {
  const times = statuses.map(({ startSeconds: start, endSeconds: end = Infinity, killed }): FaultTimes | undefined =>
    start === undefined ? undefined : { start, end, isKill: killed !== undefined },
  );
  const applied = times.filter((one) => one !== undefined);
  return statuses.map(({ node, description, startSeconds, endSeconds, killed }, index) => {
    const own = times[index];
    const recovery = own ? recoveryOf(run, own, applied) : { outcome: 'Unknown' as const, message: 'it never began' };
    return { node, description, startSeconds, endSeconds, killedReplicas: killed?.length, recovery };
  });
}

/** One line for each fault that did not happen as the spec says. */
export function faultWarnings(statuses: FaultStatus[] = []): string[] {
  return statuses.flatMap((status, index) => {
    const how = status.phase === 'Skipped' ? 'was not applied' : 'differed from the spec';
    return status.problem ? `${faultName(status, index)} ${how}: ${status.problem}` : [];
  });
}

/** A run whose fault never began has not shown what it was written to show, so it must not pass. */
export function describeSkippedFault(statuses: FaultStatus[] = []): string | undefined {
  const index = statuses.findIndex(({ phase }) => phase === 'Skipped');
  const status = statuses[index];
  return status && `${faultName(status, index)} was not applied: ${status.problem}`;
}
