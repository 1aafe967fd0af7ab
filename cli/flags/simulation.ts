import type { Command } from 'commander';
import { epochSeconds } from '../../lib/base/clock.ts';
import { at, InputError } from '../../lib/base/errors.ts';
import { quantityValue } from '../../lib/base/quantity.ts';
import type { RunScenarioOptions } from '../../lib/run/run-scenario.ts';
import type { SimulationOptions } from '../../lib/run/simulated/settings.ts';
import { parseValue } from '../../lib/walk/random/value.ts';
import { timeOfFlag } from './time.ts';
import { durationOf } from './values.ts';

export interface SimulationFlags extends SimulationOptions {
  simulate?: boolean;
}

function bandwidthOf(text: string): number {
  const bytes = at('--disk-bandwidth', () => parseValue(text.replace(/\/s$/, ''), 'size'));
  if (bytes >= 1000) return bytes;
  throw new InputError(`--disk-bandwidth: must be at least 1KB a second, not ${text}; write it like 250MB`);
}

function idleCpuOf(text: string): number {
  const cores = quantityValue(text);
  if (cores >= 0 && cores <= 1) return cores;
  throw new InputError(`--idle-cpu: must be from 0 to 1 core, not ${text}; write it like 7m`);
}

/** Reads a duration, or a bare 0. */
const timeUpTo =
  (flag: string, most: number) =>
  (text: string): number =>
    text === '0' ? 0 : durationOf(flag, 0, most)(text);

const UNLESS_STATED = ', or 0 if the network delay or --message-cpu is set';

export function addSimulationFlags(command: Command): Command {
  return command
    .option('--simulate', 'run in virtual time, inside this process')
    .option(
      '--network-delay <duration>',
      'with --simulate: how long a message takes between two pods, one way (default: 44us, or what an import recorded)',
      timeUpTo('--network-delay', 10),
    )
    .option(
      '--message-cpu <duration>',
      'with --simulate: the CPU time that a pod needs to send or to receive one message (default: 0)',
      timeUpTo('--message-cpu', 1),
    )
    .option(
      '--wake-up <duration>',
      `with --simulate: the further CPU time that an idle pod or client needs for one message (default: 60us${UNLESS_STATED})`,
      timeUpTo('--wake-up', 0.01),
    )
    .option(
      '--stall <duration>',
      `with --simulate: the mean wait for a core, which one message in twenty meets at an idle pod or client (default: 1600us${UNLESS_STATED})`,
      timeUpTo('--stall', 1),
    )
    .option(
      '--idle-cpu <cores>',
      `with --simulate: the CPU that a pod uses for probes and scrapes (default: 7m${UNLESS_STATED})`,
      idleCpuOf,
    )
    .option(
      '--disk-latency <duration>',
      'with --simulate: how long a synced STORE or a direct access waits for the disk (default: 1ms)',
      timeUpTo('--disk-latency', 10),
    )
    .option('--disk-bandwidth <size>', 'with --simulate: the bytes a second of each disk (default: 250MB)', bandwidthOf)
    .option(
      '--pod-startup <duration>',
      "with --simulate: the time from a pod's creation until its process starts (default: 2s)",
      timeUpTo('--pod-startup', 3600),
    )
    .option(
      '--metric-period <duration>',
      'with --simulate: how often metrics-server samples CPU use (default: at each sync of the HPA)',
      durationOf('--metric-period', 0.1, 3600),
    )
    .option(
      '--start-time <time>',
      'with --simulate: when the load starts, which matters to schedules (default: 2024-01-01T00:00:00Z, a Monday)',
      (text) => timeOfFlag('--start-time', text, epochSeconds()),
    );
}

/** The options that the flags of `addSimulationFlags` give. A setting without `--simulate` is refused. */
export function simulationOptionsOf(flags: SimulationFlags): Pick<RunScenarioOptions, 'simulate' | 'simulation'> {
  const { simulate, networkDelay, messageCpu, diskLatency, diskBandwidth, podStartup, metricPeriod, startTime } = flags;
  const overheads = { wakeUp: flags.wakeUp, stall: flags.stall, idleCpu: flags.idleCpu };
  const simulation = {
    networkDelay,
    messageCpu,
    ...overheads,
    diskLatency,
    diskBandwidth,
    podStartup,
    metricPeriod,
    startTime,
  };
  const [given] = Object.entries(simulation).find(([, value]) => value !== undefined) ?? [];
  if (simulate || given === undefined) return { simulate, simulation };
  const flag = `--${given.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  throw new InputError(`${flag} is a setting of a simulation: add --simulate, or leave it out`);
}
