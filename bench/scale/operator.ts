import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Api, Json } from '../../e2e/support/api.ts';
import type { ControlPlane } from '../../e2e/support/control-plane.ts';
import { topology } from '../../e2e/support/manifests.ts';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';

const LONGEST_WAIT_SECONDS = 3600;

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));

/** Returns topologies of one node, each with a WalkAutoscaler. */
export const manySmall = (count: number, demand?: object): Json[] =>
  times(count, (index) =>
    topology(`t${index}`, [{ name: 'web', autoscaling: { maxReplicas: 20, predictive: { mode: 'Apply', demand } } }]),
  );

/** Starts the operator as a process of its own, so that its CPU time and memory can be read. */
export function startOperator(plane: ControlPlane, prometheusUrl: string): { pid: number; stop(): Promise<void> } {
  const flags = ['--namespace=default', '--image=kubewalk', '--admin=127.0.0.1:0', '--log-level=error'];
  flags.push(`--kubeconfig=${plane.kubeconfig}`, `--prometheus-url=${prometheusUrl}`);
  const operator = spawn(process.execPath, [KUBEWALK, 'operator', ...flags], { stdio: 'inherit' });
  return {
    pid: operator.pid as number,
    async stop(): Promise<void> {
      if (operator.kill()) await once(operator, 'exit');
    },
  };
}

/** A topology sets `status.nodes` only once the objects of all its nodes have been applied. */
export async function allApplied(api: Api): Promise<boolean> {
  return (await api.list('walktopologies')).every(({ status }) => status.nodes);
}

/** Waits until every autoscaler passes `check`. It polls rarely, so that it does not disturb the measurement. */
export async function untilAll(api: Api, check: (autoscaler: Json) => unknown): Promise<void> {
  const deadline = performance.now() + LONGEST_WAIT_SECONDS * 1000;
  while (!(await api.list('walkautoscalers')).every(check)) {
    if (performance.now() > deadline) throw new Error(`not every autoscaler passed ${check} within an hour`);
    await sleep(3000);
  }
}
