import { ControlledRun } from '../../walk/client/control/controlled-run.ts';
import { requestKindsOf } from '../../walk/client/control/plan.ts';
import { redirectRoute } from '../../walk/client/http/redirects.ts';
import type { RequestListener } from '../../walk/client/request-log.ts';
import { ClientRun } from '../../walk/client/run.ts';
import type { ClientNetwork } from '../../walk/client/session.ts';
import { routeOf } from '../../walk/node/topology-file.ts';
import type { Runtime } from '../../walk/transport/runtime.ts';
import type { ClientCommands, ObservedClient } from '../lifecycle/clients.ts';
import type { PreparedRun } from '../local/prepare.ts';

/** One client of a simulated run. It is the real client, controlled by direct calls instead of over HTTP. */
export class SimulatedClient {
  readonly #index: number;
  readonly #run: ControlledRun;
  readonly #control: ClientCommands;

  constructor({ plan, secrets }: PreparedRun, index: number, runtime: Runtime, onRequest?: RequestListener) {
    const network: ClientNetwork = {
      routeTo: (name) => routeOf(plan.topology, name),
      redirectTo: (url) => redirectRoute(url, plan.topology),
      options: { runtime, ordered: plan.ordered },
    };
    const kinds = requestKindsOf(plan, index, (source, key) => secrets[source]?.[key] ?? '');
    const client = new ClientRun({ ...plan, index, kinds, network, onRequest });
    const run = new ControlledRun(client, { runId: plan.runId, index }, { started: () => {}, finished: () => {} });
    this.#index = index;
    this.#run = run;
    this.#control = {
      start: async (atMs) => {
        run.start(atMs);
        return run.state();
      },
      abort: async () => {
        run.abort();
        return run.state();
      },
      result: async () => run.plainResult(),
      release: async () => {},
    };
  }

  observe(): ObservedClient {
    return { index: this.#index, state: this.#run.state(), control: this.#control };
  }
}
