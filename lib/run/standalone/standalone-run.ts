import { at, InputError } from '../../base/errors.ts';
import { OutputFile } from '../../base/output-file.ts';
import { encodeStoredRun } from '../../walk/results/encoding.ts';
import { mergeResults } from '../../walk/results/merge.ts';
import { type Summary, summarize } from '../../walk/results/summary.ts';
import { judge, parseThreshold, type Threshold } from '../../walk/results/thresholds.ts';
import { countedRun } from './counted-run.ts';
import { lineOutput } from './request-lines.ts';
import type { ClientPrinter, ClientSettings, NamedScript } from './settings.ts';
import { checkHttpTarget } from './target.ts';
import { timedRun } from './timed-run.ts';

export interface StandaloneResult {
  summary: Summary;
  passed: boolean;
  message: string;
  aborted: boolean;
  /** Why an output file could not be written. It is not thrown, so that the run's figures are not lost with it. */
  writeError?: unknown;
}

function readThreshold(text: string): Threshold {
  const threshold = parseThreshold(text);
  if (threshold.request !== undefined) {
    throw new InputError("a client sends only one request, so leave out the request's name");
  }
  return threshold;
}

/** Runs one client that belongs to no scenario, checks its thresholds and writes its output files. */
export async function standaloneRun(
  mode: 'counted' | 'timed',
  request: NamedScript,
  settings: ClientSettings,
  printer: ClientPrinter,
  signal: AbortSignal,
): Promise<StandaloneResult> {
  const { result: resultPath, output, nano } = settings;
  const thresholds = (settings.threshold ?? []).map((text) => at('--threshold', () => readThreshold(text)));
  if (settings.http) await checkHttpTarget(settings.http);
  // The files are opened first, so that a wrong path is reported before any load is sent.
  const file = output === undefined ? undefined : lineOutput(output, nano);
  const resultFile = resultPath === undefined ? undefined : at('--result', () => new OutputFile(resultPath));
  const run = mode === 'counted' ? countedRun : timedRun;
  const clientResult = await run(request, settings, { file, printer }, signal).catch((error: unknown) => {
    resultFile?.discard();
    file?.close();
    throw error;
  });
  const result = mergeResults([clientResult]);
  resultFile?.write(encodeStoredRun({ result, pods: [] }));
  let writeError: unknown;
  for (const finish of [() => file?.close(), () => resultFile?.commit()]) {
    try {
      finish();
    } catch (error) {
      writeError ??= error;
    }
  }
  const { passed, message } = judge(thresholds, result);
  return { summary: summarize(result), passed, message, aborted: result.aborted, writeError };
}
