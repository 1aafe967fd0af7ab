import type { TopologySpec } from '../../api/kinds/topology.ts';
import { InputError } from '../../base/errors.ts';
import { Routes } from '../../walk/node/serve/routes.ts';
import { parseScript } from '../../walk/script/parse.ts';
import { allCommands } from '../../walk/script/script.ts';

/**
 * Throws InputError if the routes and named scripts of stand-ins call each other in a circle. Each CALL starts a new
 * request with new limits, so one request could otherwise keep the nodes busy for ever. The scripts must be valid.
 */
export function checkCallLoops({ nodes, scripts = [] }: TopologySpec): void {
  const standIns = new Map(
    nodes.flatMap(({ name, external, routes }) => (external ? [] : [[name, new Routes(routes)]])),
  );
  const named = new Map(scripts.map(({ name, script }) => [name, script]));
  // Scripts with the same text make the same calls, so the text identifies a script here.
  const fields = new Map([
    ...scripts.map(({ script }, index): [string, string] => [script, `spec.scripts[${index}]`]),
    ...nodes.flatMap(({ routes = [] }, node) =>
      routes.map(({ script = '' }, index): [string, string] => [script, `spec.nodes[${node}].routes[${index}]`]),
    ),
  ]);
  const calledBy = (script: string): string[] =>
    allCommands(parseScript(script).commands).flatMap((command) => {
      const routes = command.op === 'forward' ? standIns.get(command.to[0] ?? '') : undefined;
      if (command.op !== 'forward' || !command.http || !routes) return [];
      const { method, path } = command.http;
      const name = ['GET', 'HEAD'].includes(method) ? path.split('?', 1)[0]?.split('/').at(-1) : undefined;
      return routes.match(method, path)?.script ?? named.get(name ?? '') ?? [];
    });

  const finished = new Set<string>();
  for (const first of fields.keys()) {
    const callers = new Set([first]);
    const stack = [{ script: first, toVisit: finished.has(first) ? [] : calledBy(first) }];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const next = top.toVisit.pop();
      if (next === undefined) {
        finished.add(top.script);
        callers.delete(top.script);
        stack.pop();
      } else if (callers.has(next)) {
        throw new InputError(
          `${fields.get(next)}.script: its CALL leads back to this same script, so a request would never end: call another path`,
        );
      } else if (!finished.has(next)) {
        callers.add(next);
        stack.push({ script: next, toVisit: calledBy(next) });
      }
    }
  }
}
