import { type Command, InvalidArgumentError, Option } from 'commander';
import type { TraceOptions } from '../../lib/inputs/load/options.ts';
import type { ClientSettings } from '../../lib/run/standalone/settings.ts';
import { readValue } from '../../lib/walk/random/value.ts';
import { WIRES } from '../../lib/walk/wire/address.ts';
import { acceptAbbreviations } from '../flags/abbreviations.ts';
import { addTraceOptions } from '../flags/load-file.ts';
import { addLogOptions, type LogOptions } from '../flags/log.ts';
import { allowRepeats } from '../flags/repeats.ts';
import type { TlsFlags } from '../flags/tls.ts';
import { durationOf, repeated } from '../flags/values.ts';
import { printNotes } from '../terminal/notes.ts';
import { addHttpOptions, type HttpFlags } from './http-flags.ts';
import { addOptionsFile, type ScriptFile } from './options-file.ts';
import { joinedOutput } from './output-flag.ts';
import type { ScriptFlag } from './script-flags.ts';

/** The flags of `kubewalk client`, as commander parses them. */
export interface ClientOptions
  extends Omit<ClientSettings, 'tls' | 'noDelay' | 'loadFile' | 'seed' | 'http'>,
    HttpFlags,
    LogOptions,
    TlsFlags,
    TraceOptions {
  nd: '0' | '1';
  execute?: string;
  scriptFlags?: ScriptFlag[];
  scriptFile?: ScriptFile;
  seed?: number;
  plan?: string;
}

function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = readValue(text, 'count');
    if (value !== undefined && Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

function positive(text: string): number {
  const value = readValue(text, 'count');
  if (value !== undefined && value > 0) return value;
  throw new InvalidArgumentError('It must be a number above 0.');
}

function addTargetOptions(command: Command): void {
  command
    .optionsGroup('Where to send:')
    .option(
      '--to <address>',
      '[tcp|udp|tls|http|https://][host][:port], dpdk://MAC, a node, or a URL',
      '127.0.0.1:7891',
    )
    .addOption(new Option('--wire <name>', 'the protocol; choose distwalk to send to a real dw_node').choices(WIRES))
    .option('--topology-file <file>', 'the addresses of the nodes, by name; reloaded when it changes')
    .option('-b, --bind-addr <host[:port]>', 'the local address, or dpdk://INTERFACE')
    .addOption(new Option('--nd <0|1>', 'TCP_NODELAY (also --no-delay=0|1)').choices(['0', '1']).default('1'))
    .option('--ordered', "ask the node to run a connection's requests strictly in order")
    .option('--retry-num <n>', 'how many times to retry a failed connection', whole(0, 1e6), 0)
    .option('--retry-period <ms>', 'milliseconds between those attempts', whole(1, 3_600_000), 200)
    .option('--ssl-cert, --tls-cert <file>', "the client's certificate")
    .option('--ssl-key, --tls-key <file>', "that certificate's private key")
    .option('--ssl-ca, --tls-ca <file>', "the authority that must have signed the node's certificate")
    .option('--ssl-ca-path, --tls-ca-path <folder>', 'a folder of certificate authorities, each used like --tls-ca')
    .option('--ssl-ciphers, --tls-ciphers <list>', 'the ciphers to offer')
    .option(
      '--ssl-verify, --tls-verify',
      "verify the node's certificate against the system's authorities if --tls-ca is not given",
    );
}

function addRequestOptions(command: Command): void {
  command.optionsGroup('The request (a script, or these flags in order):');
  command.option('-e, --execute <script>', "the script's text, instead of a file");
  const add = (flag: ScriptFlag['flag'], flags: string, description: string): void => {
    const option = allowRepeats(new Option(flags, description));
    command.addOption(option).on(`option:${option.name()}`, (value?: string) => {
      const earlier: ScriptFlag[] = command.getOptionValue('scriptFlags') ?? [];
      command.setOptionValue('scriptFlags', [...earlier, { flag, value: value ?? '' }]);
    });
  };
  add('-C', '-C, --comp-time <time>', 'COMPUTE; a bare time is in microseconds');
  add('-S', '-S, --store-data <size>', 'STORE; or [offset=[X],][nosync,]size=[X][,dev=N]');
  add('-L', '-L, --load-data <size>', 'LOAD; or [offset=[X],]size=[X][,dev=N]');
  add('--store-offset', '--store-offset <size>', 'the offset of the STOREs that follow');
  add('--load-offset', '--load-offset <size>', 'the offset of the LOADs that follow');
  add('-F', '-F, --forward <addresses>', 'FORWARD until the next -R; with [,timeout=T][,retry=N][,nack=N][,branch]');
  add('-R', '-R, --rs [size]', 'REPLY; or [sendfile,][dev=N,]SIZE');
  add('--skip', '-s, --skip <n>', 'skip the next n commands; with [,prob=P][,every=M]');
  command
    .option('--ps <size>', "the request's size", '1024')
    .option(
      '--timeout <duration>',
      "counted from a request's planned time (default: 10s; 60s in a counted run, except over UDP or DPDK)",
      durationOf('--timeout'),
    )
    .option(
      '--seed <n>',
      'the same seed gives the same requests (default: the current time)',
      whole(0, Number.MAX_SAFE_INTEGER),
    );
}

function addCountedOptions(command: Command): void {
  command
    .optionsGroup('A counted run, which sends a number of requests as dw_client does (the default):')
    .option(
      '-n, --num-pkts <n|auto>',
      'how many requests each sender sends; auto makes one pass through the rates (default: 1)',
      (text) => (text === 'auto' ? text : whole(1, 1e12)(text)),
    )
    .option('-p, --period <time>', 'the gap between requests, or its distribution (default: 100ms)')
    .option('-r, --rate <rate>', 'requests a second; with --rss, a distribution or sequence of rates')
    .option('--rss, --rate-step-secs <seconds>', 'how long each rate lasts', positive)
    .option('--nt, --num-threads <n>', 'senders, each with its own connection', whole(1, 1024))
    .option(
      '--ns, --num-sessions <n>',
      "split a sender's requests over this many consecutive connections",
      whole(1, 1e9),
    )
    .option('--stag-send', "spread the senders' starts over one period");
  // As in dw_client, the later of these two flags replaces the earlier.
  for (const [later, earlier] of [
    ['period', 'rate'],
    ['rate', 'period'],
  ] as const) {
    command.on(`option:${later}`, (value: string) => {
      if (command.getOptionValue(earlier) !== undefined) {
        printNotes([`--rate and --period set the same thing; the later one, --${later} ${value}, is used`]);
      }
      command.setOptionValue(earlier, undefined);
    });
  }
}

function addTimedOptions(command: Command): void {
  command
    .optionsGroup('A timed run, whose length is set by --duration, --stage or --trace:')
    .option('-d, --duration <duration>', 'how long to send the load of --rate or --users', durationOf('--duration'))
    .option('--stage <rate:duration[:ramp]>', 'a stage of open-loop load; may be repeated', repeated)
    .option('--trace <file>', 'replay the load history in this file')
    .option('--trace-from <time>', 'where to start: an RFC 3339 time, or a duration after the first sample')
    .option('--trace-to <time>', 'where to stop, written like --trace-from')
    .option('--speedup <factor>', 'replay the trace this many times faster', positive)
    .option('--peak-rate <rate>', "requests a second at the trace's highest value", positive)
    .option('--arrivals <kind>', 'Poisson (default), Constant, or a distribution for the shape of the gaps')
    .option('--users <n>', 'a closed loop: each user waits for its reply', whole(1, 1e6))
    .option('--think-time <time>', "a user's pause after each reply, or its distribution")
    .option('--requests-per-session <n>', 'reconnect after this many requests', whole(1, 1e12));
}

function addOutputOptions(command: Command): void {
  command
    .optionsGroup('What to print:')
    .option(
      '-o, --output <file>',
      'a line for each request: FILE.csv or FILE.txt, with [,sep=C][,header=true]',
      joinedOutput,
    )
    .option('--nano', 'write the times of --output in nanoseconds')
    .option('--pso, --per-session-output', 'write the lines of --output after each session, not at the end')
    .option('--conn-times', "also print each connection's time to open")
    .addOption(
      new Option(
        '--summary <format>',
        'print a summary of the run (default: text with --duration, --stage or --trace)',
      ).choices(['text', 'json']),
    )
    .option('--threshold <rule>', 'exit with 1 unless this holds, such as "p99 < 50ms"; may be repeated', repeated)
    .option('--result <file>', 'write the histograms and the timeline, for `kubewalk report`');
}

function addDistwalkAliases(command: Command): void {
  for (const [flag, usual] of Object.entries({ '--output-file': '--output', '--no-delay': '--nd' })) {
    const alias = new Option(`${flag} <value>`).hideHelp();
    // Commander would treat --no-delay as the negation of --delay, but in DistWalk it takes a value.
    alias.negate = false;
    command.addOption(alias).on(`option:${alias.name()}`, (value: string) => command.parseOptions([usual, value]));
  }
  const ignored = {
    '--non-block': 'connections never block',
    '-i, --interactive-pso': 'with --pso, lines are always written at once',
    '--i': 'with --pso, lines are always written at once',
    '--dpdk-rx-cpu <n>': 'one thread sends and receives; pin it with taskset',
    '--dpdk-tx-cpu <n>': 'one thread sends and receives; pin it with taskset',
  };
  for (const [flags, why] of Object.entries(ignored)) {
    const option = new Option(flags).hideHelp();
    const note = (): void => printNotes([`${option.long} has no effect: ${why}`]);
    command.addOption(option).on(`option:${option.name()}`, note);
  }
  command.addOption(new Option('--usage').hideHelp()).on('option:usage', () => command.help());
}

export function addClientOptions(command: Command): void {
  addTargetOptions(command);
  addRequestOptions(command);
  addHttpOptions(command);
  addCountedOptions(command);
  addTimedOptions(command);
  addTraceOptions(command);
  addOutputOptions(command);
  command
    .optionsGroup('As one client of a scenario:')
    .option('--plan <file>', 'wait to be started, and run this plan')
    .option(
      '--index <n>',
      "which of the scenario's clients this is (default: $JOB_COMPLETION_INDEX, or 0)",
      whole(0, 1e6),
    )
    .option('--admin <[host]:port>', 'where to serve /metrics, /readyz and the control routes (default: :9090)')
    .option('--secrets <folder>', "the values of the plan's Secrets, in files named SOURCE/KEY")
    .optionsGroup('Options:')
    .option(
      '--max-in-flight <n>',
      'drop new requests while this many are unanswered (default: 10k; 1M in a counted run)',
      whole(1, 1e6),
    )
    .option('--ws, --wait-spin', 'busy-wait between requests, which gives the best timing but uses a whole core');
  addOptionsFile(command);
  addLogOptions(command);
  addDistwalkAliases(command);
  acceptAbbreviations(command, 'client');
}
