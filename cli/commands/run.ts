import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { stringify } from 'yaml';
import { at, InputError } from '../../lib/base/errors.ts';
import { readManifests } from '../../lib/inputs/manifests/read.ts';
import { notesOnReportFile, reportOf, writeReport } from '../../lib/report/run/formats.ts';
import { RequestRows } from '../../lib/report/run/request-rows.ts';
import { resultText, verdictLine } from '../../lib/report/run/result-text.ts';
import { sweepText } from '../../lib/report/sweep/summary.ts';
import { checkRequestCount, lacksRequests } from '../../lib/run/cluster/request-rows.ts';
import { type FinishedRun, verdictOf } from '../../lib/run/finished-run.ts';
import { prepareScenario, type RunScenarioOptions } from '../../lib/run/run-scenario.ts';
import { asPartOfSweep, MAX_SWEEP_RUNS, planSweep, type SweepStep } from '../../lib/run/sweep/sweep.ts';
import {
  abortOnSignals,
  addPlaceFlags,
  addSetting,
  checkForPlace,
  checkOutputPath,
  FILES_HELP,
  type PlaceFlags,
  placeOf,
  runWithProgress,
} from '../flags/run-place.ts';
import { durationOf, wholeFrom } from '../flags/values.ts';
import { printNotes } from '../terminal/notes.ts';

interface Flags extends PlaceFlags {
  output: 'table' | 'json' | 'yaml';
  report?: string;
  requests?: string;
}

/** Checks every combination of settings, so that a mistake in any of them is found before the first run. */
function planSteps(files: string[], flags: Flags, place: RunScenarioOptions): SweepStep[] {
  const { set: settings, repeat, seed, requests } = flags;
  const steps = planSweep(readManifests(files), { settings, repeat, seed });
  const notes = steps
    .filter(({ repetition }) => repetition === 0)
    .flatMap(({ manifests }) => {
      const found = checkForPlace(manifests, place);
      if (!place.cluster) prepareScenario(manifests, place);
      else if (requests) at('--requests', () => checkRequestCount(manifests));
      return found;
    });
  printNotes([...new Set(notes)]);
  return steps;
}

function checkOutputs(files: string[], { report, requests }: Flags): void {
  if (requests && report && resolve(requests) === resolve(report))
    throw new InputError('--requests and --report name the same file');
  checkOutputPath('--report', report, files);
  checkOutputPath('--requests', requests, files);
  if (report) printNotes(notesOnReportFile(report));
}

function printRuns(runs: FinishedRun[], { output, report }: Flags): void {
  if (output === 'json') process.stdout.write(reportOf('json', runs));
  if (output === 'yaml') process.stdout.write(stringify(JSON.parse(reportOf('json', runs)), { version: '1.1' }));
  if (!report) return;
  writeReport(report, runs);
  process.stderr.write(`the report is in ${report}\n`);
}

async function run(files: string[], flags: Flags): Promise<void> {
  const { output, requests, set = [], repeat = 1 } = flags;
  const place = placeOf(flags);
  checkOutputs(files, flags);
  const steps = planSteps(files, flags, place);
  const isSweep = repeat > 1 || set.some(({ values }) => values.length > 1);
  const rows =
    requests === undefined
      ? undefined
      : new RequestRows(
          requests,
          set.map(({ path }) => path),
        );
  const summary = output === 'table' ? process.stdout : process.stderr;
  const signal = abortOnSignals();
  const runs: FinishedRun[] = [];
  try {
    for (const step of steps) {
      if (signal.aborted) process.exitCode = 1;
      if (signal.aborted && (isSweep || place.cluster)) break;
      const finished = await runWithProgress(
        step.manifests,
        { ...place, signal, onRequest: rows?.listenerFor(step) },
        isSweep,
      );
      runs.push(isSweep ? asPartOfSweep(finished, step) : finished);
      if (!verdictOf(finished).passed || lacksRequests(finished)) process.exitCode = 1;
      if (isSweep)
        process.stderr.write(`run ${runs.length} of ${steps.length}: ${verdictLine(finished, step.description)}\n`);
      else summary.write(resultText(finished));
    }
  } finally {
    // If a later run throws, as when the cluster goes away, the finished ones are still reported.
    if (runs.length > 0) {
      if (isSweep) summary.write(sweepText(runs));
      printRuns(runs, flags);
      rows?.close();
    }
  }
}

export function define(command: Command): void {
  command
    .description(
      'Run each WalkScenario in the files against its WalkTopology: as processes on this machine, simulated, or on a cluster.',
    )
    .argument('<file...>', FILES_HELP)
    .addOption(
      new Option('-o, --output <format>', 'json and yaml print the finished WalkScenario, or a List of them')
        .choices(['table', 'json', 'yaml'])
        .default('table'),
    )
    .option('--report <file>', 'also write a report: .html, .csv, .json or JUnit .xml')
    .option('--requests <file>', 'also write a CSV file with one row for each request')
    .option(
      '--set <path=values>',
      'run once for each value of a field, as in nodes.web.replicas=1,2,4; repeat the flag to run every combination',
      addSetting,
    )
    .option(
      '--repeat <count>',
      'run everything this many times, and print means with confidence intervals',
      wholeFrom(1, MAX_SWEEP_RUNS),
    )
    .option(
      '--sync-period <duration>',
      "how often the HPA acts (default: the autoscaler's syncPeriod, or 15s)",
      durationOf('--sync-period', 0.1, 3600),
    )
    .option('--keep', 'with --cluster: leave the objects on the cluster afterwards');
  addPlaceFlags(command).action(run);
}
