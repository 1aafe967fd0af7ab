import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  DEFAULT_RATE,
  type GeneratedManifests,
  MANIFEST_DEFAULTS,
  type ManifestOptions,
} from '../../lib/inputs/system-model/manifests.ts';
import { printNotes } from '../terminal/notes.ts';
import { durationOf, numberFrom, wholeFrom } from './values.ts';

/** The flags that `import` and `generate` share. */
export interface ManifestFlags extends ManifestOptions {
  output: 'yaml' | 'json';
}

function checkName(text: string): string {
  if (/^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$/.test(text)) return text;
  throw new InvalidArgumentError('Use up to 40 lower-case letters, digits and "-", starting with a letter.');
}

function checkDuration(text: string): string {
  if (durationOf('--duration')(text) > 0) return text;
  throw new InvalidArgumentError('It must be above zero.');
}

export function addManifestOptions(command: Command, defaultName: string, preferredRate = ''): Command {
  return command
    .option('--name <name>', 'the name of the topology and of the scenario', checkName, defaultName)
    .option(
      '--rate <number>',
      `requests a second (default: ${preferredRate}${DEFAULT_RATE}, or fewer if that needs more than a quarter of a core)`,
      numberFrom(0.001, 1e8),
    )
    .option('--duration <duration>', 'how long the load lasts', checkDuration, MANIFEST_DEFAULTS.duration)
    .option(
      '--seed <number>',
      'the same seed gives the same output and the same run',
      wholeFrom(0, 2 ** 31 - 1),
      MANIFEST_DEFAULTS.seed,
    )
    .addOption(
      new Option('-o, --output <format>', 'json prints a Kubernetes List').choices(['yaml', 'json']).default('yaml'),
    );
}

export function printManifests(
  { objects, yaml, notes }: GeneratedManifests,
  format: ManifestFlags['output'],
  more: object = {},
): void {
  printNotes(notes);
  const list = { version: 1, apiVersion: 'v1', kind: 'List', items: objects, notes, ...more };
  process.stdout.write(format === 'json' ? `${JSON.stringify(list, null, 2)}\n` : yaml);
}
