import { type Command, Option } from 'commander';
import { InputError } from '../../lib/base/errors.ts';
import type { Manifest } from '../../lib/inputs/manifests/manifest.ts';
import { readManifests } from '../../lib/inputs/manifests/read.ts';
import { withOneScenario } from '../../lib/run/runner.ts';
import type { SearchOptions } from '../../lib/run/search/trials.ts';
import { combinationsOf } from '../../lib/run/sweep/sweep.ts';
import { printNotes } from '../terminal/notes.ts';
import {
  abortOnSignals,
  addPlaceFlags,
  addSetting,
  checkForPlace,
  FILES_HELP,
  type PlaceFlags,
  placeOf,
  runWithProgress,
} from './run-place.ts';
import { wholeFrom } from './values.ts';

/** The flags that `capacity` and `size` share. */
export interface SearchFlags extends PlaceFlags {
  output: 'table' | 'json';
  scenario?: string;
}

export function addSearchFlags(command: Command, repeatHelp: string): Command {
  command
    .argument('<file...>', FILES_HELP)
    .addOption(
      new Option('-o, --output <format>', 'how to print the answer').choices(['table', 'json']).default('table'),
    )
    .option('--scenario <name>', 'the WalkScenario to use, if the files hold several')
    .option(
      '--set <path=value>',
      'change a field of the manifests first, as in nodes.db.threads=4; can be repeated',
      addSetting,
    )
    .option('--repeat <count>', repeatHelp, wholeFrom(1, 100));
  return addPlaceFlags(command);
}

/** Reads and checks the manifests, and makes the options with which a search runs them and reports its progress. */
export function prepareSearch(files: string[], flags: SearchFlags): [Manifest[], SearchOptions] {
  const { set = [], repeat, seed } = flags;
  const swept = set.find(({ values }) => values.length > 1);
  if (swept)
    throw new InputError(
      `--set ${swept.path}: a search takes one value for each field; to try several, run it once for each`,
    );
  const place = placeOf(flags);
  const written = withOneScenario(readManifests(files), flags.scenario, '--scenario');
  const manifests = combinationsOf(written, set).flatMap((combination) => combination.manifests);
  printNotes(checkForPlace(manifests, place));
  const signal = abortOnSignals();
  const run: SearchOptions['run'] = (trial) => {
    if (signal.aborted) throw new Error('the search was interrupted');
    return runWithProgress(trial, { ...place, signal }, true);
  };
  return [
    manifests,
    {
      run,
      isSimulated: flags.simulate === true,
      repeat,
      seed,
      onTrial: (line) => void process.stderr.write(`${line}\n`),
    },
  ];
}
