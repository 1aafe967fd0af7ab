import { z } from 'zod';
import { DATE_ORDERS, DECIMAL_MARKS, EPOCH_UNITS, REPEAT_RULES } from '../api/fields/load-file-options.ts';
import { readTraceFile } from '../inputs/load/read.ts';
import { checkArgument } from './arguments.ts';
import type { LoadFileContent, ReadLoadFileOptions } from './types.ts';

const OPTIONS = z.strictObject({
  column: z.string().optional(),
  timeColumn: z.string().optional(),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  decimal: z.enum(DECIMAL_MARKS).optional(),
  timeZone: z.string().optional(),
  epochUnit: z.enum(EPOCH_UNITS).optional(),
  counter: z.boolean().optional(),
  repeats: z.enum(REPEAT_RULES).optional(),
  requestLog: z.boolean().optional(),
  step: z.number().optional(),
});

/**
 * Reads one series from a load file, such as a CSV or JSON export from Grafana, Prometheus or CloudWatch.
 * If the file is ambiguous, it throws an `InputError` that names the option to set.
 */
export function readLoadFile(path: string, options: ReadLoadFileOptions = {}): LoadFileContent {
  const file = checkArgument('path', z.string().min(1), path);
  const { times, values, step, notes } = readTraceFile(file, checkArgument('options', OPTIONS, options), 'field');
  return { times: Array.from(times), values: Array.from(values), step, notes };
}
