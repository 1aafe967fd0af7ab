import { figure } from '../support/table.ts';

/** Formats percentiles as `p50 / p90 / p99`. */
export const percentilesText = (ms: number[]): string => ms.map((value) => figure(value, 1)).join(' / ');

/** Formats how many times the real percentiles the copy's are. */
export const ratiosText = (copy: number[], real: number[]): string =>
  copy.map((value, index) => figure(value / (real[index] ?? Number.NaN), 2)).join(' / ');
