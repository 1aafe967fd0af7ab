import type { Command } from 'commander';
import { InputError } from '../../lib/base/errors.ts';
import { writeOutputFile } from '../../lib/base/output-file.ts';
import { formatOfFile } from '../../lib/report/run/formats.ts';
import { capacityJson, capacityPage, capacityText } from '../../lib/report/search/capacity.ts';
import { DEFAULT_MAX_RATE, findCapacity } from '../../lib/run/search/capacity.ts';
import { MAX_RATE } from '../../lib/walk/client/load/load.ts';
import { checkOutputPath } from '../flags/run-place.ts';
import { addSearchFlags, prepareSearch, type SearchFlags } from '../flags/search.ts';
import { durationOf, numberFrom, numberThat } from '../flags/values.ts';
import { printNotes } from '../terminal/notes.ts';

interface Flags extends SearchFlags {
  report?: string;
  duration?: number;
  precision?: number;
  maxRate: number;
}

const readPercent = numberThat((percent) => percent >= 0.2 && percent <= 50, 'Give a percentage from 0.2% to 50%.');

async function capacity(files: string[], flags: Flags): Promise<void> {
  const { output, report, duration, precision, maxRate } = flags;
  if (report && formatOfFile(report) !== 'html')
    throw new InputError('--report: name a .html file; for JSON, use -o json');
  checkOutputPath('--report', report, files);
  const [manifests, search] = prepareSearch(files, flags);
  const result = await findCapacity(manifests, {
    ...search,
    duration,
    precision,
    maxRate,
  });
  printNotes(result.notes);
  if (result.rate === undefined) process.exitCode = 1;
  process.stdout.write(output === 'json' ? capacityJson(result) : capacityText(result));
  if (!report) return;
  writeOutputFile(report, capacityPage(result));
  process.stderr.write(`the report is in ${report}\n`);
}

export function define(command: Command): void {
  command
    .description(
      "Find the highest steady rate at which a scenario's requests meet its thresholds, and name the bottleneck.",
    )
    .option('--report <file>', 'also write a .html page that plots latency against rate')
    .option(
      '--duration <duration>',
      'how long each run measures, after its warm-up (default: as the scenario, up to 1m; simulated: up to 30,000 requests)',
      durationOf('--duration', 0.1, 86_400),
    )
    .option(
      '--precision <percent>',
      'end a search when the passing and the failing rate are this close (default: 5%; simulated: 1%)',
      (text) => readPercent(text.replace(/%$/, '')) / 100,
    )
    .option(
      '--max-rate <rate>',
      'never send more requests a second than this',
      numberFrom(0.01, MAX_RATE),
      DEFAULT_MAX_RATE,
    );
  addSearchFlags(command, 'how many times to search, each time with a new seed (default: 3; simulated: 5)').action(
    capacity,
  );
}
