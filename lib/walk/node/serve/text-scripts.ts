import { at, InputError } from '../../../base/errors.ts';
import type { Random } from '../../random/random.ts';
import { programSampler } from '../../script/draw.ts';
import { parseScript } from '../../script/parse.ts';
import type { Program } from '../../script/script.ts';
import { routesOf, type TopologyFile } from '../topology-file.ts';
import { Routes } from './routes.ts';

const MAX_REMEMBERED = 128;

/**
 * Parses and caches the scripts that reach a node over HTTP, as text, by name or through a route. No client has drawn their values, so
 * the node draws them.
 */
export class TextScripts {
  routes: Routes;
  readonly #node: string | undefined;
  readonly #random: Random;
  readonly #samplers = new Map<string, () => Program>();
  #topology: TopologyFile | undefined;

  constructor(topology: TopologyFile | undefined, random: Random, node?: string) {
    this.routes = new Routes(routesOf(topology, node));
    this.#node = node;
    this.#topology = topology;
    this.#random = random;
  }

  setTopology(topology: TopologyFile): void {
    this.#topology = topology;
    this.routes = new Routes(routesOf(topology, this.#node));
    this.#samplers.clear();
  }

  /** Draws a program from the topology's script of that name, or returns undefined if there is no such script. */
  drawNamed(name: string): Program | undefined {
    const scripts = this.#topology?.scripts ?? {};
    return Object.hasOwn(scripts, name) ? at(name, () => this.draw(scripts[name] as string)) : undefined;
  }

  draw(text: string): Program {
    let draw = this.#samplers.get(text);
    if (draw === undefined) {
      const numbered = programSampler(parseScript(text, this.#file), this.#random);
      let count = 0;
      draw = () => numbered(count++);
      if (this.#samplers.size === MAX_REMEMBERED) this.#samplers.delete(this.#samplers.keys().next().value as string);
      this.#samplers.set(text, draw);
    }
    return draw();
  }

  /** Files come only from the topology, so that a script can never read the node's own disk. */
  readonly #file = (path: string): string => {
    const files = this.#topology?.files ?? {};
    if (!Object.hasOwn(files, path)) throw new InputError('the topology has no such file');
    return files[path] as string;
  };
}
