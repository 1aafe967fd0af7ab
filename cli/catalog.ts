import { Command } from 'commander';
import manifest from '../package.json' with { type: 'json' };

const COMMANDS = {
  run: 'run manifests as local processes',
  validate: 'check manifests and scripts',
  backtest: 'replay a load history against the plain HPA and the predictive floor',
  trace: 'print a load file as it was understood',
  import: 'make a topology and a scenario from distributed traces',
  generate: 'make a topology and a scenario from a random graph',
  report: 'write the report of one run',
  compare: 'put several runs side by side',
  query: 'ask a datasource',
  retention: 'explain, export and import retention policies',
  node: 'serve requests, as a stand-in service does',
  client: 'send load to nodes',
  operator: 'run the Kubernetes operator',
  'release-floors': "give every HPA its user's own floor back",
};

interface CommandModule {
  /** Adds the arguments, options and action. The action sets `process.exitCode` when a run fails. */
  define(command: Command): void;
}

/** The tree of commands. Those not `wanted` get only a summary, so that a node pod never loads the operator's libraries. */
export async function buildProgram(wanted: (name: string) => boolean = () => true): Promise<Command> {
  const program = new Command('kubewalk')
    .description(manifest.description)
    .version(manifest.version)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'kubewalk:')) })
    .exitOverride();
  for (const [name, summary] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary);
    if (!wanted(name)) continue;
    const module: CommandModule = await import(`./commands/${name}/command.ts`);
    module.define(command);
  }
  return program;
}
