import { parseAllDocuments } from 'yaml';
import { parseSpec } from '../../api/kind.ts';
import { type ScenarioSpec, WalkScenario } from '../../api/kinds/scenario.ts';
import { WalkTopology } from '../../api/kinds/topology.ts';
import { callsOf } from '../../report/run/services.ts';
import { Random } from '../../walk/random/random.ts';
import { programSampler } from '../../walk/script/draw.ts';
import { parseScript } from '../../walk/script/parse.ts';
import { NONE, type Program } from '../../walk/script/script.ts';
import { manifestsOf, type SystemModel } from './manifests.ts';

export interface Played {
  ms: number;
  failed: boolean;
  calls: string[];
}

/** Works out how a program would run on a machine that adds no delays of its own. */
function play(program: Program, calls: string[]): { seconds: number; failed: boolean } {
  let now = 0;
  const branches = new Map<number, { end: number; failed: boolean }>();
  for (const step of program) {
    if (step.op === 'compute' || step.op === 'sleep') now += step.time;
    if (step.op === 'fail' && step.draw / 2 ** 32 < step.probability) return { seconds: now, failed: true };
    if (step.op === 'send' || step.op === 'forward') calls.push(...[step.to].flat());
    if (step.op === 'send') play(step.body, calls);
    if (step.op === 'forward' || step.op === 'async') {
      const { seconds, failed } = play(step.op === 'async' ? step.body : (step.bodies[0] ?? []), calls);
      if (step.branch !== NONE) branches.set(step.branch, { end: now + seconds, failed });
      else now += seconds;
      if (failed && step.branch === NONE && step.op === 'forward' && step.skipOnFail === NONE)
        return { seconds: now, failed };
    }
    if (step.op === 'join') {
      const joined = step.branches.flatMap((branch) => branches.get(branch) ?? []);
      now = Math.max(now, ...joined.map(({ end }) => end));
      if (joined.some(({ failed }) => failed)) return { seconds: now, failed: true };
    }
  }
  return { seconds: now, failed: false };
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
        const { seconds, failed } = play(draw(number), calls);
        return { ms: seconds * 1000, failed, calls };
      }),
  };
}
