import { Command } from 'commander';
import { expect, test } from 'vitest';
import { DEFAULT_SIMULATION, simulationSettings } from '../../lib/run/simulated/settings.ts';
import { addSimulationFlags, simulationOptionsOf } from './simulation.ts';

const optionsOf = (line) =>
  simulationOptionsOf(addSimulationFlags(new Command()).parse(line.split(' '), { from: 'user' }).opts());

test('the defaults that the help states are the real ones', () => {
  const stated = addSimulationFlags(new Command()).options.flatMap(({ long, description }) => {
    const value = /default: (\d[\w:-]*)/.exec(description)?.[1];
    return value ? [`${long} ${value}`] : [];
  });
  expect(optionsOf(`--simulate ${stated.join(' ')}`).simulation).toEqual(DEFAULT_SIMULATION);
});

test('a setting of 0 is kept', () => {
  expect(simulationSettings(optionsOf('--simulate --network-delay 0').simulation).networkDelay).toBe(0);
});

test.each([
  ['--network-delay 1ms', /^--network-delay is a setting of a simulation: add --simulate/],
  ['--simulate --network-delay 5', /^--network-delay: "5" is not a duration/],
  ['--simulate --disk-bandwidth 250', /^--disk-bandwidth: must be at least 1KB/],
  ['--simulate --idle-cpu 7', /^--idle-cpu: must be from 0 to 1 core/],
  ['--simulate --start-time monday', /^--start-time: write a time like/],
])('%s is refused', (line, message) => {
  expect(() => optionsOf(line)).toThrow(message);
});
