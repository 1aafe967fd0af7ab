import { parseAllDocuments } from 'yaml';
import { parseSpec } from '../../api/kind.ts';
import { type ScenarioSpec, WalkScenario } from '../../api/kinds/scenario.ts';
import { WalkTopology } from '../../api/kinds/topology.ts';
import { callsOf } from '../../report/run/services.ts';
import { Random } from '../../walk/random/random.ts';
import { programSampler } from '../../walk/script/draw.ts';
import { parseScript } from '../../walk/script/parse.ts';
import { manifestsOf, type SystemModel } from './manifests.ts';
import { NO_COSTS, play } from './play.ts';

export interface Played {
  ms: number;
  failed: boolean;
  calls: string[];
}

export interface ReadBack {
  yaml: string;
  nodes: string[];
  requests: ScenarioSpec['requests'];
  edges: string[];
  /** Plays the first request this many times. */
  played(times: number): Played[];
}

/** Prints a model as manifests and parses them again, which checks them against the schemas and the script parser. */
export function readBack(model: SystemModel): ReadBack {
  const { yaml } = manifestsOf(model, { name: 'test', duration: '1s', seed: 1 });
  const [topology, scenario] = [...parseAllDocuments(yaml, { version: '1.1' })].map((document) => document.toJS());
  const { requests } = parseSpec(WalkScenario, scenario.spec);
  const [script = { commands: [] }] = requests.map((request) => parseScript(request.script ?? ''));
  const draw = programSampler(script, new Random(1));
  return {
    yaml,
    nodes: parseSpec(WalkTopology, topology.spec).nodes.map(({ name }) => name),
    requests,
    edges: callsOf({ scenario })
      .flatMap(({ from, to }) => (from ? [`${from}>${to}`] : []))
      .sort(),
    played: (times) =>
      Array.from({ length: times }, (_, number) => {
        const calls: string[] = [];
        const { seconds, failed } = play(draw(number), NO_COSTS, calls);
        return { ms: seconds * 1000, failed, calls };
      }),
  };
}
