import { setMaxListeners } from 'node:events';
import type { Command } from 'commander';
import { epochSeconds } from '../../lib/base/clock.ts';
import { at, InputError } from '../../lib/base/errors.ts';
import { plannedRun } from '../../lib/run/standalone/planned-run.ts';
import type { ClientPrinter, ClientSettings, NamedScript } from '../../lib/run/standalone/settings.ts';
import { standaloneRun } from '../../lib/run/standalone/standalone-run.ts';
import { dpdkDeviceOf } from '../../lib/walk/dpdk/device.ts';
import { useDevice } from '../../lib/walk/dpdk/driver.ts';
import { httpTargetOf } from '../client/http-flags.ts';
import { modeOf } from '../client/modes.ts';
import { addClientOptions, type ClientOptions } from '../client/options.ts';
import { outputWithFile } from '../client/output-flag.ts';
import { scriptOf } from '../client/script.ts';
import { summaryText } from '../client/summary-text.ts';
import { traceOptionsOf } from '../flags/load-file.ts';
import { applyLogOptions } from '../flags/log.ts';
import { tlsFilesOf } from '../flags/tls.ts';
import { printNotes, printWarnings } from '../terminal/notes.ts';
import { onParentExit } from '../terminal/parent-process.ts';

const EXAMPLES = `
Examples:
  kubewalk client -n 10 -C 1ms
  kubewalk client --to udp://:7891 --rate 500 --duration 30s --threshold "p99 < 5ms" buy.dw
  kubewalk client --users 32 --think-time exp:100ms --duration 1m -e "COMPUTE exp:2ms"
  kubewalk client --to http://127.0.0.1:8080/cart -H "Content-Type: application/json" --body '{"item": 7}' -r 200 -d 30s`;

/**
 * Runs with an abort signal. The first SIGINT or SIGTERM ends the run and keeps its results, and a second one ends the
 * process.
 */
async function untilSignal<T>(run: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const aborter = new AbortController();
  const abort = (): void => aborter.abort();
  setMaxListeners(0, aborter.signal);
  process.once('SIGINT', abort).once('SIGTERM', abort);
  return run(aborter.signal).finally(() => process.off('SIGINT', abort).off('SIGTERM', abort));
}

const PRINTER: ClientPrinter = { write: (text) => void process.stdout.write(text), notes: printNotes };

function settingsOf(options: ClientOptions): ClientSettings {
  const { nd, seed = Math.floor(epochSeconds()) } = options;
  const output = outputWithFile(options.output);
  return { ...options, seed, output, noDelay: nd === '1', tls: tlsFilesOf(options), loadFile: traceOptionsOf(options) };
}

async function runStandalone(mode: 'counted' | 'timed', request: NamedScript, settings: ClientSettings): Promise<void> {
  const { seed, threshold, summary: format = mode === 'counted' ? undefined : 'text' } = settings;
  const { summary, passed, message, aborted, writeError } = await untilSignal((signal) =>
    standaloneRun(mode, request, settings, PRINTER, signal),
  );
  if (format === 'json') PRINTER.write(`${JSON.stringify({ ...summary, seed, passed, message }, null, 2)}\n`);
  if (format === 'text') PRINTER.write(`${summaryText(summary)}seed      ${seed}\n`);
  printWarnings(summary.warnings.map((warning) => warning.message));
  // Users of dw_client count the errors from its lines and expect status 0, so a plain counted run has no verdict.
  const hasVerdict = mode === 'timed' || threshold !== undefined || aborted;
  if (hasVerdict && format !== 'json') PRINTER.write(`${passed ? 'passed' : 'failed'}    ${message}\n`);
  if (hasVerdict && !passed) process.exitCode = 1;
  if (writeError) throw writeError;
}

async function runPlan(path: string, settings: ClientSettings): Promise<void> {
  const { adminUrl, isReleased, stop } = await plannedRun(path, settings, (status) => process.exit(status));
  process.on('SIGTERM', stop).once('SIGINT', stop);
  // The clients of `kubewalk run` must end when it ends, even if it is killed.
  onParentExit(() => process.exit(isReleased() ? 0 : 1));
  PRINTER.write(`${JSON.stringify({ admin: adminUrl })}\n`);
}

export function define(command: Command): void {
  command
    .description(
      'Send load to nodes or to any HTTP server, and measure each request from its planned time. It takes the flags of ' +
        'dw_client. Every time and size may be a distribution, such as exp:2ms.',
    )
    .argument('[script]', 'a file with the script that each request carries; - is standard input')
    .addHelpText('after', EXAMPLES);
  addClientOptions(command);
  command.action(async (script: string | undefined, options: ClientOptions) => {
    applyLogOptions(options);
    const given = command.options.filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli');
    const flags = given.map((option) => option.name());
    const mode = modeOf(flags);
    const device = at('--bind-addr', () => dpdkDeviceOf(options.bindAddr ?? ''));
    // DPDK is slow to start, so it is started here, where the time does not count towards the first request's latency.
    if (device !== undefined) await useDevice(device);
    const hasScriptFile = script !== undefined || options.scriptFile !== undefined;
    if (options.plan === undefined) {
      const settings = { ...settingsOf(options), http: httpTargetOf(options, flags, hasScriptFile) };
      return runStandalone(mode === 'counted' ? mode : 'timed', scriptOf(script, options), settings);
    }
    if (hasScriptFile)
      throw new InputError('a script file cannot be used with --plan, because the plan contains the scripts');
    return runPlan(options.plan, settingsOf(options));
  });
}
