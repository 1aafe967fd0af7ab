import { Command } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { noteRepeatedFlags } from './flags/repeats.ts';

const COMMANDS: Record<string, { summary: string; load(): Promise<CommandModule> }> = {
  scan: { summary: 'advise on every HPA in a cluster', load: () => import('./commands/scan.ts') },
  run: { summary: 'run manifests locally, simulated or on a cluster', load: () => import('./commands/run.ts') },
  capacity: {
    summary: 'find the highest rate that meets the thresholds',
    load: () => import('./commands/capacity.ts'),
  },
  size: { summary: 'find the fewest replicas that meet the thresholds', load: () => import('./commands/size.ts') },
  serve: {
    summary: "keep a topology's stand-ins running for your own service",
    load: () => import('./commands/serve.ts'),
  },
  validate: { summary: 'check manifests and scripts', load: () => import('./commands/validate.ts') },
  backtest: {
    summary: 'replay a load history against the plain HPA and the predictive floor',
    load: () => import('./commands/backtest.ts'),
  },
  trace: { summary: 'show how a load file is read', load: () => import('./commands/trace.ts') },
  import: {
    summary: 'make a topology and a scenario from distributed traces',
    load: () => import('./commands/import.ts'),
  },
  generate: {
    summary: 'make a topology and a scenario from a random graph',
    load: () => import('./commands/generate.ts'),
  },
  report: { summary: 'write the report of one run', load: () => import('./commands/report.ts') },
  compare: { summary: 'compare runs, and fail if they have become worse', load: () => import('./commands/compare.ts') },
  query: { summary: 'query metrics from a datasource', load: () => import('./commands/query.ts') },
  retention: {
    summary: 'explain, export and import retention policies',
    load: () => import('./commands/retention.ts'),
  },
  node: { summary: 'serve requests, as a stand-in service does', load: () => import('./commands/node.ts') },
  client: { summary: 'send load to nodes', load: () => import('./commands/client.ts') },
  operator: { summary: 'run the Kubernetes operator', load: () => import('./commands/operator.ts') },
  'release-floors': {
    summary: 'restore the original minReplicas of every HPA that KubeWalk raised',
    load: () => import('./commands/release-floors.ts'),
  },
};

interface CommandModule {
  /** Adds the arguments, options and action. The action sets `process.exitCode` when a run fails. */
  define(command: Command): void;
}

/**
 * Builds the tree of commands. Only the `wanted` commands are loaded, so that a node pod never loads the operator's
 * libraries. The others get just their summary.
 */
export async function buildProgram(wanted: (name: string) => boolean = () => true): Promise<Command> {
  const program = new Command('kubewalk')
    .description(manifest.description)
    .version(manifest.version)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'kubewalk:')) })
    .exitOverride();
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary);
    if (!wanted(name)) continue;
    (await load()).define(command);
    noteRepeatedFlags(command);
  }
  return program;
}
