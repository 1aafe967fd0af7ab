import { type Command, Option } from 'commander';
import { readManifests } from '../../lib/inputs/manifests/read.ts';
import { textTable } from '../../lib/report/text-table.ts';
import { type ServedTopology, serveTopology } from '../../lib/run/local/serve.ts';
import { DEFAULT_MAX_PROCESSES } from '../../lib/run/run-scenario.ts';
import { allowHostOption } from '../flags/allow-host.ts';
import { exposeOnOption } from '../flags/expose.ts';
import { abortOnSignals, FILES_HELP } from '../flags/run-place.ts';
import { wholeFrom } from '../flags/values.ts';
import { printNotes } from '../terminal/notes.ts';

interface Flags {
  output: 'table' | 'json';
  topology?: string;
  allowHost?: string[];
  exposeOn?: string;
  maxProcesses: number;
}

function print(served: ServedTopology, output: Flags['output']): void {
  const table = textTable([['node', 'address'], ...served.nodes.map(({ name, url }) => [name, url])]);
  console.log(output === 'json' ? JSON.stringify({ version: 1, ...served }) : table);
  if (served.caFile) printNotes([`to call a node over TLS, trust the certificate authority in ${served.caFile}`]);
  process.stderr.write('The stand-ins are ready. Press Ctrl-C to stop them.\n');
}

export function define(command: Command): void {
  command
    .description(
      "Keep a WalkTopology's stand-ins running on this machine, so that your own service can call them. It sends no load.",
    )
    .argument('<file...>', FILES_HELP)
    .addOption(
      new Option('-o, --output <format>', 'how to print the addresses').choices(['table', 'json']).default('table'),
    )
    .option('--topology <name>', 'the WalkTopology to use, if the files hold several')
    .addOption(exposeOnOption())
    .addOption(allowHostOption())
    .option(
      '--max-processes <count>',
      'refuse a topology that needs more processes than this',
      wholeFrom(1, 99_999),
      DEFAULT_MAX_PROCESSES,
    )
    .action((files: string[], { output, allowHost = [], exposeOn = '127.0.0.1', ...flags }: Flags) =>
      serveTopology(readManifests(files), {
        ...flags,
        allowedHosts: allowHost,
        exposeOn,
        signal: abortOnSignals(),
        onReady: (served) => print(served, output),
        warn: (message) => printNotes([message]),
      }),
    );
}
