import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { parse, stringify } from 'yaml';
import { printNotes } from '../cli/notes.ts';
import { addTraceOptions, traceOptionsOf } from '../cli/trace-options.ts';
import { at } from '../walk/errors.ts';
import { readTraceFile, type TraceOptions } from '../walk/trace/read.ts';
import { demoStretch } from './demo-stretch.ts';

const DEMO_FOLDER = join(import.meta.dirname, 'demo');

const RUN_SECONDS = 60;
const PEAK_RATE = 120;

const example = (name: string): string => readFileSync(join(DEMO_FOLDER, `${name}.yaml`), 'utf8');
const stamp = (seconds: number): string => new Date(Math.round(seconds * 1000)).toISOString().replace('.000', '');

/** `TRACE_OPTIONS='--column hits'` settles what the file leaves open, with the flags of `kubewalk trace`. */
function traceOptions(): TraceOptions {
  const words = [...(process.env.TRACE_OPTIONS ?? '').matchAll(/"([^"]*)"|\S+/g)].map(
    ([word, quoted]) => quoted ?? word,
  );
  return traceOptionsOf(addTraceOptions(new Command('TRACE_OPTIONS=')).parse(words, { from: 'user' }).opts());
}

/** The demo's manifests as one text: with its made-up load, or with a stretch of the file at `tracePath`. */
export function demoManifests(tracePath?: string): string {
  if (!tracePath) {
    printNotes(['the load of this example is made up; TRACE=file replays your own']);
    return ['0-made-up-load', '1-topology', '2-scenario'].map(example).join('---\n');
  }
  const trace = readTraceFile(tracePath, traceOptions());
  const { historyFrom, from, to, rows } = at(tracePath, () => demoStretch(trace, PEAK_RATE));
  const past =
    historyFrom < from
      ? `the autoscaler learns from ${stamp(historyFrom)} on`
      : 'the file is too short to hold a history too';
  printNotes([
    ...trace.notes,
    `replaying ${tracePath} from ${stamp(from)} to ${stamp(to)} in ${RUN_SECONDS}s, scaled to a peak of ${PEAK_RATE} requests a second`,
    past,
  ]);

  const [topology, scenario] = [parse(example('1-topology')), parse(example('2-scenario'))];
  const replay = { configMap: 'shop-load', speedup: (to - from) / RUN_SECONDS };
  const hasHistory = rows.some(([time, rate]) => time < from && rate > 0);
  const { predictive } = topology.spec.nodes[0].autoscaling;
  predictive.history = hasHistory ? { ...predictive.history, ...replay, to: stamp(from) } : undefined;
  scenario.spec.load.trace = { ...replay, from: stamp(from) };
  const csv = `timestamp,value\n${rows.map(([time, rate]) => `${stamp(time)},${rate}\n`).join('')}`;
  const load = { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: replay.configMap }, data: { 'load.csv': csv } };
  return [load, topology, scenario].map((manifest) => stringify(manifest, { version: '1.1' })).join('---\n');
}
