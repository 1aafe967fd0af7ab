import { readFileSync } from 'node:fs';
import { figure } from './table.ts';

function ticks(): { stolen: number; all: number } {
  const fields = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  return { stolen: fields[7] as number, all: fields.reduce((sum, field) => sum + field) };
}

const start = ticks();

/** A virtual machine's host can hold its cores back, which no program inside can help. */
export function printStolenTime(): void {
  const { stolen, all } = ticks();
  console.log(
    `\nThe host held the cores back for ${figure((100 * (stolen - start.stolen)) / (all - start.all), 1)}% of the time.`,
  );
}
